// A signal that only sigsuspend lets in still ends the process.
// expect: clean
// status: -15
#include "case.h"
#include <signal.h>
THREAD(nothing) { return 0; }
int main(void) {
  sigset_t all, none;
  sigfillset(&all);
  sigemptyset(&none);
  run_both(nothing, nothing);
  sigprocmask(SIG_BLOCK, &all, NULL);
  raise(SIGTERM);
  return sigsuspend(&none);
}
