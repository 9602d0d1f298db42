// Every way to join orders the thread's work before what follows.
// expect: clean
#include "case.h"
#include <assert.h>
#include <time.h>
long total;
THREAD(add) { total++; return arg; }
THREAD(leave) { total++; pthread_exit(arg); }
static struct timespec later(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  time.tv_sec += 60;
  return time;
}
int main(void) {
  void *result;
  struct timespec real = later(CLOCK_REALTIME), monotonic = later(CLOCK_MONOTONIC);
  pthread_join(start(leave, 7), &result);
  assert(result == (void *)7);
  pthread_timedjoin_np(start(add, 0), NULL, &real);
  pthread_clockjoin_np(start(add, 0), NULL, CLOCK_MONOTONIC, &monotonic);
  pthread_t thread = start(add, 0);
  while (pthread_tryjoin_np(thread, NULL)) sched_yield();
  return total != 4;
}
