// A program's own malloc stays in charge, for libc's calls too.
// expect: race
#include "case.h"
#include <assert.h>
static _Alignas(16) char arena[1 << 20];
static size_t used;
void *malloc(size_t size) { return arena + __atomic_fetch_add(&used, (size + 16) & ~15UL, __ATOMIC_RELAXED); }
void *calloc(size_t count, size_t size) { return arena + __atomic_fetch_add(&used, (count * size + 16) & ~15UL, __ATOMIC_RELAXED); }
void *realloc(void *old, size_t size) { return old ? memmove(malloc(size), old, size) : malloc(size); }
void free(void *block) {}
char *text;
THREAD(edit) {
  await((int)(intptr_t)arg);
  text[0]++;  // <- race
  reach(1);
  return 0;
}
int main(void) {
  text = strdup("text");
  KEEP(text);
  assert((uintptr_t)text - (uintptr_t)arena < sizeof arena);
  return run_both(edit, edit);
}
