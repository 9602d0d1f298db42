// An optimiser may read what the source does not. A write of those bytes is no race.
// expect: clean
#include "case.h"
#define COUNT 4000
int flags[COUNT], results[COUNT];
volatile int count = COUNT;
long hits, bonus, mode;
struct {
  long left, right;
} pair;
THREAD(passes_by) {
  int n = count;
  long sum = 0;
  for (int i = 0; i < n; i++) {
    if (flags[i]) hits++;
  }
  for (int i = 0; i < n; i++) {
    if (flags[i]) sum += bonus;
  }
  for (int i = 0; i < n; i++) {
    if (flags[i] && mode) results[i] = 1;
  }
#if !defined __clang__ || __clang_major__ > 16
  sum += n > COUNT ? pair.left : pair.right;
#endif
  KEEP(sum);
  return 0;
}
THREAD(writes) {
  hits = bonus = mode = pair.left = 1;
  return 0;
}
int main(void) { return run_both(passes_by, writes); }
