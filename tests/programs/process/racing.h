// A race that only a check of every thread's log can find: the second access is from a place that
// has run before, and its thread never calls the library again.
#pragma once
#include "case.h"
static long cells[2];
static NOINLINE void touch(int cell) { cells[cell]++; }
THREAD(linger) {
  await(1);
  for (volatile int cell = 0; cell < 2; cell++) touch(cell);
  reach(2);
  for (;;) __builtin_ia32_pause();
}
static void race(void) {
  start(linger, 0);
  touch(1);
  reach(1);
  await(2);
}
