// With the option off, a deadlock is left to hang.
// expect: clean
// options: detect_deadlocks=0
// status: -14
#include "nest.h"
#include <semaphore.h>
pthread_mutex_t a = MUTEX, b = MUTEX;
THREAD(work) {
  await((int)(intptr_t)arg);
  arg ? nest(&a, &b) : nest(&b, &a);
  reach(1);
  return 0;
}
int main(void) {
  sem_t never;
  run_both(work, work);
  sem_init(&never, 0, 0);
  alarm(1);
  return sem_wait(&never);
}
