// A conflict that is withheld is told of even in a run with no finding.
// expect: clean
// flags: $(gcc -O1 -shared -fPIC $HERE/parts/counted_library.c -o libcounted.so) ./libcounted.so
// only: gcc -O2
// report: libcounted.so was not rebuilt, and may have ordered 1 unreported conflict
#include "case.h"
char *share(int count);
int drop(char *text);
char *text;
THREAD(use) {
  await((int)(intptr_t)arg);
  KEEP(text[0]);
  drop(text);
  reach(1);
  return 0;
}
int main(void) {
  text = share(2);
  return run_both(use, use);
}
