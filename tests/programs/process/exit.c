// The summary comes after exit handlers and destructors, and buffered output is not lost.
// expect: finding
// output: main, handler, destructor
#include "racing.h"
static void handler(void) { printf("handler, "); }
__attribute__((destructor)) static void destructor(void) { printf("destructor"); }
int main(void) {
  atexit(handler);
  race();
  printf("main, ");
  return 3;
}
