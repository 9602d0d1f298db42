// A build for sampling checks everything by default, also one run of a hot function.
// expect: race
// flags: --deadheat-sampling
// only: tuned
// absent: sampling=
#include "case.h"
int own[2], shared;
NOINLINE static void set(volatile int *place) {
  *place = 1; // <- race
}
THREAD(works) {
  for (int i = 0; i < 200000; i++) {
    set(i == 150001 ? &shared : &own[(intptr_t)arg]);
  }
  return 0;
}
int main(void) { return run_both(works, works); }
