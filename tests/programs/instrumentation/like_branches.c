// Branches that end alike are not joined, so the report names the one that ran.
// expect: race
// only: tuned|gcc
#include "case.h"
int left, right;
NOINLINE void choose(int side) {
  if (side) {
    left = 5;
  } else {
    right = 5; // <- race
  }
}
THREAD(chooses) {
  choose((int)(intptr_t)arg);
  reach(1);
  return 0;
}
THREAD(reads) {
  await(1);
  KEEP(right); // <- race
  return 0;
}
int main(void) { return run_both(chooses, reads); }
