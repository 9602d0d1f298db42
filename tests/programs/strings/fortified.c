// The fortified forms are checked like the plain ones.
// expect: race
// flags: -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2
// only: -O2
#include "case.h"
char copied[64], filled[64], text[64];
volatile size_t length = 40;
const char *volatile source = "a text that is longer than forty characters";
THREAD(edit) {
  await((int)(intptr_t)arg);
  memcpy(copied, source, length);  // <- race
  memset(filled, 1, length);  // <- race
  strncpy(text, source, length);  // <- race
  reach(1);
  return 0;
}
int main(void) { return run_both(edit, edit); }
