// Fast mode ignores the first thread's accesses only until another has touched the line.
// expect: race
// options: mode=fast
// repair: -DONCE
#include "case.h"
_Alignas(64) volatile long state[8];
static NOINLINE void set(long value) { state[0] = value; }  // <- race
THREAD(first) {
  set(1);
  reach(1);
  await(2);
#ifndef ONCE
  set(3);
#endif
  return 0;
}
THREAD(second) {
  await(1);
  state[0] = 2;  // <- race
  reach(2);
  return 0;
}
int main(void) { return run_both(first, second); }
