// Copies of a line, and its read and its write, are one site.
// expect: race
// report: deadheat: 1 finding in
// report: , seen
#include "case.h"

int counts[4];

static inline __attribute__((always_inline)) void count(int kind) {
  counts[kind]++;  // <- race
  KEEP(kind);
}

THREAD(worker) {
  await((int)(intptr_t)arg);
  count(0);
  count(1);
  count(2);
  count(3);
  reach(1);
  return 0;
}

int main(void) { return run_both(worker, worker); }
