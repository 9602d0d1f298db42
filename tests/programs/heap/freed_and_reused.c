// Freed memory that comes back is new, also by ways that bypass malloc's stand-in.
// expect: clean
#include "case.h"
#include <dlfcn.h>
static void use_and_free(char *block, size_t size) {
  memset(block, 1, size);
  KEEP(block);
  free(block);
}
int main(void) {
  for (size_t size = 1; size < 400000; size += size / 3 + 1) {
    use_and_free(malloc(size), size);
    use_and_free(calloc(size, 1), size);
    use_and_free(aligned_alloc(64, size), size);
  }

  // A read by whole words goes past the size, into what an earlier block had.
  use_and_free(malloc(24), 24);
  void *volatile byte = calloc(1, 1);
  long *volatile words = byte;
  free(words);
  words = malloc(17);
  words[0] = words[1] = 0;
  KEEP(((volatile long *)words)[2]);
  free(words);

  void *(*libcs)(size_t) = dlsym(RTLD_NEXT, "malloc");
  use_and_free(libcs(24), 24);
  return 0;
}
