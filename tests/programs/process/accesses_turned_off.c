// clang's flag that leaves plain accesses unchecked is honoured.
// expect: race
// repair: -fno-sanitize-thread-memory-access
// only: clang-22 tuned -O2
#include "turns.h"
long shared;
static void add(void) { shared++; }  // <- race
int main(void) { IN_TURN(2, add, add); }
