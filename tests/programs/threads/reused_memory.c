// Unrelated threads get each other's stacks and thread-local variables.
// expect: clean
#include "case.h"
#include <errno.h>
enum { THREADS = 200 };
static __thread long counters[64];
static int ended;
THREAD(work) {
  long frame[64];
  for (int i = 0; i < 64; i++) frame[i] = counters[i]++;
  KEEP(frame);
  errno = 0;
  if (arg) pthread_detach(pthread_self());
  __atomic_fetch_add(&ended, 1, __ATOMIC_RELAXED);
  return 0;
}
int main(void) {
  pthread_attr_t detached;
  pthread_attr_init(&detached);
  pthread_attr_setdetachstate(&detached, PTHREAD_CREATE_DETACHED);
  for (int i = 0; i < THREADS; i++) {
    pthread_t thread;
    if (i % 2) start(work, 1);
    else pthread_create(&thread, &detached, work, NULL);
  }
  while (__atomic_load_n(&ended, __ATOMIC_RELAXED) < THREADS) sched_yield();
  return 0;
}
