// A handler allocates, and another leaves errno changed.
// expect: finding
// report: unsafe call in a handler of SIGUSR1
// report: errno spoiled by a handler of SIGUSR2
// repair: -DCAREFUL
#include "case.h"
#include <errno.h>
#include <setjmp.h>
#include <signal.h>
pthread_t main_thread;
sigjmp_buf resume;
void *volatile block;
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
THREAD(sender) {
  pthread_kill(main_thread, SIGUSR2);
  return 0;
}
int main(void) {
  signal(SIGUSR1, jumps), signal(SIGUSR2, fails);
  if (!sigsetjmp(resume, 1)) raise(SIGUSR1);
  block = malloc(1);
  main_thread = pthread_self();
  errno = 0;
  pthread_t thread = start(sender, 0);
  await(1);
  return pthread_join(thread, NULL);
}
