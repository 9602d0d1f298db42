// A race that tests/reports.rs builds in many ways, as part of a program or as a library.
#include "case.h"

int total;

static inline __attribute__((always_inline)) void add(int amount) { total += amount; }

static void *count(void *turn) {
  await((int)(intptr_t)turn);
  add(2);
  reach(1);
  return 0;
}

int count_twice(void) { return run_both(count, count); }
