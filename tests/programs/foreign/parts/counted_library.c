// A library that is built with no checks, and counts references with atomics.
#include <stdlib.h>
#include <string.h>
static int owners;
char *share(int count) {
  owners = count;
  return calloc(64, 1);
}
int drop(char *text) {
  if (__atomic_sub_fetch(&owners, 1, __ATOMIC_ACQ_REL)) return 0;
  free(text);
  return 1;
}
int overwrite(char *text, size_t length) { return *(char *)memset(text, 1, length); }
