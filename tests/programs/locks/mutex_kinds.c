// Each way to take a mutex or a spin lock orders its holders.
// expect: clean
#include "case.h"
#include <assert.h>
#include <errno.h>
#include <time.h>
pthread_mutex_t plain = PTHREAD_MUTEX_INITIALIZER;
pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
pthread_mutex_t checking = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
pthread_spinlock_t spin;
long counts[4];
THREAD(work) {
  struct timespec deadline = {.tv_sec = time(NULL) + 600};
  for (int i = 0; i < 300; i++) {
    if (i % 3 == 0) pthread_mutex_timedlock(&plain, &deadline);
    else if (i % 3 == 1) pthread_mutex_clocklock(&plain, CLOCK_REALTIME, &deadline);
    else while (pthread_mutex_trylock(&plain)) sched_yield();
    counts[0]++;
    pthread_mutex_unlock(&plain);

    pthread_mutex_lock(&recursive);
    pthread_mutex_lock(&recursive);
    pthread_mutex_unlock(&recursive);
    counts[1]++;
    pthread_mutex_unlock(&recursive);

    pthread_mutex_lock(&checking);
    int again = pthread_mutex_lock(&checking);
    assert(again == EDEADLK);
    counts[2]++;
    pthread_mutex_unlock(&checking);

    if (i % 2) pthread_spin_lock(&spin);
    else while (pthread_spin_trylock(&spin)) sched_yield();
    counts[3]++;
    pthread_spin_unlock(&spin);
  }
  return 0;
}
int main(void) {
  pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE);
  run_both(work, work);
  return counts[0] + counts[1] + counts[2] + counts[3] != 2400;
}
