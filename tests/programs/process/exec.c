// A race is reported before the program is replaced.
// expect: finding
// status: 0
// report: racing.h
// output: a b c d e f
#include "racing.h"
int main(void) {
  race();
  return execlp("echo", "echo", "a", "b", "c", "d", "e", "f", (char *)NULL);
}
