// With history=0 the earlier access has its own line only. The later one is still there to unwind.
// expect: race
// options: history=0
// report: later_caller
// absent: earlier_caller
#include "case.h"
long state;
static NOINLINE void store(void) { state = 1; }  // <- race
static NOINLINE void load(void) { KEEP(state); }  // <- race
static NOINLINE void earlier_caller(void) {
  store();
  reach(1);
}
static NOINLINE void later_caller(void) {
  await(1);
  load();
  reach(2);
}
THREAD(first) {
  earlier_caller();
  return 0;
}
THREAD(second) {
  later_caller();
  return 0;
}
int main(void) { return run_both(first, second); }
