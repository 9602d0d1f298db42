// This seed holds a thread after all new code. The hold lasts for as long as another thread sleeps and computes.
// expect: clean
// options: seed=1 delay_ms=600000
// output: 0 events
#include "case.h"

long state, events;

THREAD(quick) {
  state = 1;
  __atomic_fetch_add(&events, 1, __ATOMIC_SEQ_CST);
  return 0;
}

THREAD(slow) {
  usleep(100000);
  for (long i = 0; i < 20000000; i++) KEEP(i);
  // An atomic would be a point, at which the priorities decide.
  long seen;
  __asm__ volatile("movq %1, %0" : "=r"(seen) : "m"(events));
  printf("%ld events\n", seen);
  return 0;
}

int main(void) { return run_both(slow, quick); }
