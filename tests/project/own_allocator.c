// A program's own versions of functions that the runtime intercepts.
#include <stddef.h>
#include <stdio.h>
void *__libc_malloc(size_t size);
void __libc_free(void *block);
void *malloc(size_t size) { return __libc_malloc(size); }
void free(void *block) { __libc_free(block); }
size_t strlen(const char *text) { return text[0] ? 42 : 0; }
int main(void) {
  void *(*volatile allocate)(size_t) = malloc;
  size_t (*volatile measure)(const char *) = strlen;
  free(allocate(8));
  return printf("length %zu\n", measure("x")) < 0;
}
