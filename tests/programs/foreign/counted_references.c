// The free after a library's last reference is no race. Its other calls of libc still count.
// expect: race
// flags: $(gcc -O1 -shared -fPIC $HERE/parts/counted_library.c -o libcounted.so) ./libcounted.so
// repair: -DLEAVE
#include "case.h"
char *share(int count);
int drop(char *text);
int overwrite(char *text, size_t length);
char *text, other[32];
THREAD(use) {
  await((int)(intptr_t)arg);
  KEEP(text[0]);
  drop(text);
#ifndef LEAVE
  KEEP(arg ? overwrite(other, sizeof other) : other[0]);  // <- race
#endif
  reach(1);
  return 0;
}
int main(void) {
  text = share(2);
  return run_both(use, use);
}
