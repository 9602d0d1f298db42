// The same after the program's one-shot handler has had its turn.
// expect: finding
// status: -11
// report: racing.h
// output: handled
// absent: internal error
#include "racing.h"
#include <signal.h>
int *volatile nowhere;
static void on_fault(int signal) { KEEP(write(STDOUT_FILENO, "handled", 7)); }
int main(void) {
  struct sigaction once = {.sa_handler = on_fault, .sa_flags = (int)SA_RESETHAND};
  sigaction(SIGSEGV, &once, NULL);
  race();
  return *nowhere;
}
