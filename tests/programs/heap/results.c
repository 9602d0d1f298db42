// The allocator's edge cases and errors are unchanged.
// expect: clean
#include "case.h"
#include <assert.h>
#include <errno.h>
#include <malloc.h>
volatile size_t huge = SIZE_MAX / 2, none = 0;
void *volatile block;
int main(void) {
  block = malloc(huge);
  assert(!block);
  block = calloc(huge, 4);
  assert(!block);
  block = reallocarray(NULL, huge, 4);
  KEEP(block);
  assert(!block && errno == ENOMEM);
  void *aligned;
  assert(posix_memalign(&aligned, 3 + none, 8) == EINVAL);

  char *kept = strdup("kept");
  block = realloc(kept, huge);
  if (block) abort();
  assert(strcmp(kept, "kept") == 0 && malloc_usable_size(kept) >= 5);
  errno = EDOM;
  free(kept);
  KEEP(0);
  assert(errno == EDOM);

  void *empty = malloc(none);
  assert(empty);
  block = realloc(empty, none);
  assert(!block);
  return 0;
}
