// A checked malloc that gets its blocks from libc. A race in its own code is still found.
// expect: race
// repair: -DQUIET
#include "parts/reuse.h"
#include <malloc.h>
void *__libc_malloc(size_t size);
void __libc_free(void *block);
static __thread int counts_calls;
long calls;
void *malloc(size_t size) {
  if (counts_calls) calls++;  // <- race
  size_t *header = __libc_malloc(size + 16);
  if (!header) return NULL;
  *header = size;
  return header + 2;
}
void free(void *block) {
  if (block) __libc_free((size_t *)block - 2);
}
void *calloc(size_t count, size_t size) {
  void *(*volatile allocate)(size_t) = malloc;
  return memset(allocate(count * size), 0, count * size);
}
void *realloc(void *old, size_t size) {
  void *block = malloc(size);
  if (old) memcpy(block, old, ((size_t *)old)[-2] < size ? ((size_t *)old)[-2] : size);
  free(old);
  return block;
}
THREAD(work) {
#ifndef QUIET
  counts_calls = 1;
#endif
  churn_in_turn((intptr_t)arg);
  return 0;
}
int main(void) {
  mallopt(M_ARENA_MAX, 1);
  return run_both(work, work);
}
