// An atomic operation on a bad address is the program's crash, not Deadheat's.
// expect: clean
// status: -11
#include "case.h"
int *volatile nowhere;
int main(void) { return __atomic_fetch_add(nowhere, 1, __ATOMIC_SEQ_CST); }
