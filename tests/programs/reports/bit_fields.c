// expect: race
// report: Likely cause: the bit fields `dirty`, `pinned` share storage
#include "case.h"

struct {
  long number;
  unsigned dirty : 1;
  unsigned pinned : 1;
} page;

THREAD(modify) {
  page.dirty = 1;  // <- race
  reach(1);
  return 0;
}

THREAD(pin) {
  await(1);
  page.pinned = 1;  // <- race
  return 0;
}

int main(void) { return run_both(modify, pin); }
