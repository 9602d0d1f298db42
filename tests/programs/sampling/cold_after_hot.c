// Sampling thins out a hot loop, and still checks the cold code that follows it.
// expect: race
// flags: --deadheat-sampling
// options: sampling=20
// only: tuned
// report: sampling=20
#include "case.h"
unsigned tables[2][64];
int cold;
NOINLINE static void step(unsigned *table, unsigned i) { table[i % 64] += i; }
THREAD(works) {
  for (unsigned i = 0; i < 200000; i++) {
    step(tables[(intptr_t)arg], tables[(intptr_t)arg][i % 7] + i);
  }
  cold = 1; // <- race
  return 0;
}
int main(void) { return run_both(works, works); }
