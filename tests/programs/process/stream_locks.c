// A stream's lock orders the code that runs under it: inline stdio, and a custom stream's methods.
// expect: clean
#include "case.h"
FILE *sink, *custom;
size_t written;
static ssize_t count(void *cookie, const char *bytes, size_t length) {
  *(size_t *)cookie += length;
  return (ssize_t)length;
}
THREAD(print) {
  for (int i = 0; i < 100; i++) {
    flockfile(sink);
    putc_unlocked('x', sink);
    funlockfile(sink);
  }
  for (int i = 0; i < 100; i++) fprintf(custom, "%d", i % 10);
  return 0;
}
int main(void) {
  sink = fopen("/dev/null", "w");
  custom = fopencookie(&written, "w", (cookie_io_functions_t){.write = count});
  if (!sink || !custom) abort();
  setvbuf(custom, NULL, _IONBF, 0);
  run_both(print, print);
  return fclose(custom) || fclose(sink) || written != 200;
}
