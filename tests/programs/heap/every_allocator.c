// Each allocator's block is known to its last byte.
// expect: race
// report: posix_memalign
#include "case.h"
#include <malloc.h>
enum { SIZE = 192 };
char *blocks[7];
THREAD(user) {
  blocks[0][SIZE - 1] = 1;  // <- race
  blocks[1][SIZE - 1] = 1;  // <- race
  blocks[2][SIZE - 1] = 1;  // <- race
  blocks[3][SIZE - 1] = 1;  // <- race
  blocks[4][SIZE - 1] = 1;  // <- race
  blocks[5][SIZE - 1] = 1;  // <- race
  blocks[6][SIZE - 1] = 1;  // <- race
  reach(1);
  return 0;
}
THREAD(owner) {
  await(1);
  for (int i = 0; i < 7; i++) free(blocks[i]);  // <- race
  return 0;
}
int main(void) {
  blocks[0] = calloc(SIZE / 8, 8);
  blocks[1] = realloc(NULL, SIZE);
  blocks[2] = reallocarray(malloc(1), SIZE / 8, 8);
  blocks[3] = aligned_alloc(64, SIZE);
  blocks[4] = memalign(64, SIZE);
  blocks[5] = valloc(SIZE);
  if (posix_memalign((void **)&blocks[6], 64, SIZE)) abort();
  return run_both(user, owner);
}
