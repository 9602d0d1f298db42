// Reallocating, remapping and unmapping race with use of the old memory.
// expect: race
#include "case.h"
#include <sys/mman.h>
char *block, *unmapped, *remapped;
static char *map(void) { return mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); }
THREAD(user) {
  KEEP(block[10]);  // <- race
  KEEP(unmapped[8000]);  // <- race
  KEEP(remapped[100]);  // <- race
  reach(1);
  return 0;
}
THREAD(owner) {
  await(1);
  void *moved = realloc(block, 4000);  // <- race
  KEEP(moved);
  munmap(unmapped, 8192);  // <- race
  KEEP(mremap(remapped, 8192, 1 << 20, MREMAP_MAYMOVE));  // <- race
  return moved;
}
int main(void) {
  block = calloc(1, 20);
  unmapped = map();
  remapped = map();
  return run_both(user, owner);
}
