// A signal reaches a thread that calls no library function, and its handler is checked.
// expect: race
#include "case.h"
#include <signal.h>
volatile sig_atomic_t rang;
long alarms;
static void on_alarm(int signal) {
  alarms++;  // <- race
  rang = 1;
}
THREAD(other) {
  alarms = 5;  // <- race
  reach(1);
  return 0;
}
int main(void) {
  sigset_t alarm;
  sigemptyset(&alarm);
  sigaddset(&alarm, SIGALRM);
  signal(SIGALRM, on_alarm);
  pthread_sigmask(SIG_BLOCK, &alarm, NULL);
  pthread_t thread = start(other, 0);
  pthread_sigmask(SIG_UNBLOCK, &alarm, NULL);
  await(1);
  ualarm(20000, 0);
  while (!rang) {}
  return pthread_join(thread, NULL);
}
