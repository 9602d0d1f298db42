// Each kind of wait gives its mutex up and takes it again, on a timeout too.
// expect: clean
#include "case.h"
#include <time.h>
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t changed;
long turn;
THREAD(play) {
  struct timespec past = {0}, far = {.tv_sec = time(NULL) + 600};
  pthread_mutex_lock(&lock);
  for (int i = 0; i < 90; i++) {
    while (turn % 2 != (intptr_t)arg) {
      if (i % 3 == 0) pthread_cond_wait(&changed, &lock);
      else if (i % 3 == 1) pthread_cond_clockwait(&changed, &lock, CLOCK_REALTIME, &far);
      else pthread_cond_timedwait(&changed, &lock, &past);
    }
    turn++;
    pthread_cond_signal(&changed);
  }
  pthread_mutex_unlock(&lock);
  return 0;
}
int main(void) {
  // The oldest version of pthread_cond_init refuses a clock.
  pthread_condattr_t monotonic;
  pthread_condattr_init(&monotonic);
  pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
  if (pthread_cond_init(&changed, &monotonic)) abort();
  return run_both(play, play) || turn != 180;
}
