// The free after a library's last reference is only counted. Its calls of libc on the program's
// memory are checked, against the program's code and against each other.
// expect: race
// flags: $(gcc -O1 -shared -fPIC $HERE/parts/counted_library.c -o libcounted.so) ./libcounted.so
// report: libcounted.so was not rebuilt, and may have ordered
#include "case.h"
char *share(int count);
int drop(char *text);
int overwrite(char *text, size_t length);
char *text, *block, other[32];
THREAD(use) {
  await((int)(intptr_t)arg);
  KEEP(text[0]);
  drop(text);
  KEEP(arg ? overwrite(other, sizeof other) : other[0]);  // <- race
  KEEP(overwrite(block, 32));                             // <- race
  reach(1);
  return 0;
}
int main(void) {
  text = share(2);
  block = malloc(32);
  return run_both(use, use);
}
