// Jumps out of deep calls and out of a fault handler leave later stacks right.
// expect: race
// report: after_jumps
// absent: descend
#include "case.h"
#include <setjmp.h>
#include <signal.h>
sigjmp_buf back;
int *volatile nowhere;
long total;
static void on_fault(int signal) { siglongjmp(back, 1); }
static NOINLINE void descend(int depth, int faults) {
  if (depth) descend(depth - 1, faults);
  else if (faults) KEEP(*nowhere);
  else siglongjmp(back, 1);
  KEEP(depth);
}
static NOINLINE void after_jumps(void) { total++; }  // <- race
THREAD(jumper) {
  for (volatile int i = 0; i < 2000; i++)
    if (!sigsetjmp(back, 1)) descend(40, i % 2);
  after_jumps();
  reach(1);
  return 0;
}
THREAD(other) {
  await(1);
  total = 2;  // <- race
  return 0;
}
int main(void) {
  signal(SIGSEGV, on_fault);
  return run_both(jumper, other);
}
