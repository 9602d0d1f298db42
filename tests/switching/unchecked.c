// With LIBRARY, a library that is not rebuilt. Without, a program in which its calls race.
#include "case.h"

void fill(char *text);

#ifdef LIBRARY
void fill(char *text) { KEEP(snprintf(text, 8, "%p", (void *)text)); }
#else
static char text[8];

THREAD(filler) {
  fill(text);
  return NULL;
}

int main(void) { return run_both(filler, filler); }
#endif
