// In fast mode a block that was shared is private again in its next life, and long ranges count.
// expect: race
// options: mode=fast
#include "case.h"
enum { SIZE = 40000 };
char *blocks[2];
THREAD(first) {
  memset(blocks[0], 1, SIZE);
  memset(blocks[1], 1, SIZE);
  reach(1);
  await(2);
  memset(blocks[1], 3, SIZE);  // <- race
  return 0;
}
THREAD(second) {
  await(1);
  memset(blocks[0], 2, SIZE);
  blocks[1][SIZE / 2] = 2;  // <- race
  reach(2);
  return 0;
}
THREAD(fill) {
  memset(blocks[0], 0, SIZE);
  return 0;
}
int main(void) {
  blocks[0] = aligned_alloc(64, SIZE);
  memset(blocks[0], 0, SIZE);
  pthread_join(start(fill, 0), NULL);
  free(blocks[0]);
  blocks[0] = aligned_alloc(64, SIZE);
  blocks[1] = aligned_alloc(64, SIZE);
  return run_both(first, second);
}
