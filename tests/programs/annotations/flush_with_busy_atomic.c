// An atomic that was busy before the past was forgotten still conflicts with plain accesses after.
// expect: race
#include <deadheat/annotations.h>

#include "turns.h"

long word;

static void store(void) {
  __atomic_store_n(&word, 1, __ATOMIC_RELEASE);  // <- race
}
static void store_around_flush(void) {
  for (int i = 0; i < 100; i++) store();
  ANNOTATE_FLUSH_STATE();
  store();
}
static void read_plainly(void) {
  KEEP(word);  // <- race
}

int main(void) {
  IN_TURN(2, store_around_flush, read_plainly);
  return 0;
}
