// Stacks go on through libc and through a signal handler, without Deadheat's own frames.
// expect: race
// report: in sort_items
// report: in interrupt_self
// absent: deadheat_posix
// absent: deadheat_runtime
#include "case.h"

#include <signal.h>

int comparisons;

static int compare(const void *left, const void *right) {
  comparisons = 1;  // <- race
  return *(const int *)left - *(const int *)right;
}

THREAD(sort_items) {
  int items[] = {2, 1};
  qsort(items, 2, sizeof *items, compare);  // <- caller
  reach(1);
  return 0;
}

static void handler(int signal_number) {
  comparisons = signal_number;  // <- race
}

THREAD(interrupt_self) {
  await(1);
  raise(SIGUSR1);  // <- interrupted
  KEEP(0);
  return 0;
}

int main(void) {
  signal(SIGUSR1, handler);
  return run_both(sort_items, interrupt_self);
}
