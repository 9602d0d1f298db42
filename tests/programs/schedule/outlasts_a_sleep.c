// A seed holds one thread for as long as the other sleeps and computes, so the counter orders nothing.
// expect: race
// options: seed=1 delay_ms=600000
#include "case.h"

long state, events;

THREAD(early) {
  state = 1;  // <- race
  __atomic_fetch_add(&events, 1, __ATOMIC_SEQ_CST);
  return 0;
}

THREAD(late) {
  usleep(300000);
  for (long i = 0; i < 20000000; i++) KEEP(i);
  __atomic_fetch_add(&events, 1, __ATOMIC_SEQ_CST);
  state = 2;  // <- race
  return 0;
}

int main(void) { return run_both(early, late); }
