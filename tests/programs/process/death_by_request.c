// A race is reported before a signal from outside ends the process.
// expect: finding
// status: -15
// report: racing.h
#include "racing.h"
#include <signal.h>
int main(void) {
  race();
  kill(getpid(), SIGTERM);
  for (;;) pause();
}
