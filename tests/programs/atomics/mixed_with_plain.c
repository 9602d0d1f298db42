// An atomic access races with a plain one.
// expect: race
#include "case.h"
int counter;
THREAD(atomic) {
  __atomic_fetch_add(&counter, 1, __ATOMIC_SEQ_CST);  // <- race
  reach(1);
  return 0;
}
THREAD(plain) {
  await(1);
  KEEP(counter);  // <- race
  return 0;
}
int main(void) { return run_both(atomic, plain); }
