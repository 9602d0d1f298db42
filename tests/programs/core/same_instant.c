// Two stores leave a spin barrier together. Neither may overwrite the record of the other.
// expect: race
// runs: 2000
// only: clang-22|gcc -O2
#include "case.h"
long contested;
static int arrived;
static void spin_barrier(void) {
  __atomic_fetch_add(&arrived, 1, __ATOMIC_RELAXED);
  // Yielding now and then lets the other thread arrive on a busy machine.
  for (int spins = 1; __atomic_load_n(&arrived, __ATOMIC_RELAXED) < 2; spins++)
    if (spins % 4096 == 0) sched_yield();
}
THREAD(left) {
  spin_barrier();
  contested = 1;  // <- race
  return 0;
}
THREAD(right) {
  spin_barrier();
  contested = 2;  // <- race
  return 0;
}
int main(void) { return run_both(left, right); }
