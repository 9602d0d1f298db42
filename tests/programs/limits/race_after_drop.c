// Checking goes on after state was dropped.
// expect: race
// options: memory_limit_mb=36
// report: to keep under memory_limit_mb
#include "pressure.h"
int shared;
THREAD(writes) {
  shared = 1;  // <- race
  return 0;
}
int main(void) { return press() | run_both(writes, writes); }
