// A handler allocates, and another leaves errno changed. Either is safe where the program expects
// the signal.
// expect: finding
// report: unsafe call in a handler of SIGUSR1
// report: errno spoiled by a handler of SIGUSR2
// report: deadheat: 2 findings
// repair: -DCAREFUL
#include "case.h"
#include <errno.h>
#include <setjmp.h>
#include <signal.h>
pthread_t main_thread;
sigjmp_buf resume;
void *volatile block;
// NOLINTBEGIN(bugprone-signal-handler)
static void jumps(int unused) {
#ifndef CAREFUL
  block = malloc(1);  // <- unsafe
#endif
  siglongjmp(resume, 1);
}
static void fails(int unused) {
  int saved = errno;
  close(-1);
#ifdef CAREFUL
  errno = saved;
#endif
  KEEP(saved);
  reach(1);
}
static void allocates(int unused) { block = malloc(1); }
static void sets_errno(int unused) { errno = EBADF; }
// NOLINTEND(bugprone-signal-handler)
static void expect_signals(void) {
  sigset_t hangup, former;
  sigemptyset(&hangup), sigaddset(&hangup, SIGHUP), sigprocmask(SIG_BLOCK, &hangup, &former);
  signal(SIGHUP, allocates), raise(SIGHUP), sigsuspend(&former);
  signal(SIGINT, sets_errno), raise(SIGINT);
}
THREAD(sender) {
  pthread_kill(main_thread, SIGUSR2);
  return 0;
}
int main(void) {
  expect_signals();
  signal(SIGUSR1, jumps), signal(SIGUSR2, fails);
  if (!sigsetjmp(resume, 1)) raise(SIGUSR1);
  block = malloc(1);
  main_thread = pthread_self();
  errno = 0;
  pthread_t thread = start(sender, 0);
  await(1);
  return pthread_join(thread, NULL);
}
