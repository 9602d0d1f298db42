// Forks catch other threads in the detector and in stdio. Each child starts threads of its own.
// expect: clean
#include "case.h"
#include <sys/wait.h>
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
long total;
static void take(void) { pthread_mutex_lock(&lock); }
static void give(void) { pthread_mutex_unlock(&lock); }
THREAD(add) {
  take();
  total++;
  give();
  return 0;
}
THREAD(churn) {
  while (__atomic_load_n(&current_step, __ATOMIC_RELAXED) == 0) {
    FILE *sink = fopen("/dev/null", "w");
    if (!sink) abort();
    fputs("text", sink);
    fflush(NULL);
    fclose(sink);
    pthread_join(start(add, 0), NULL);
  }
  return 0;
}
int main(void) {
  pthread_atfork(take, give, give);
  pthread_t a = start(churn, 0), b = start(churn, 0);
  for (int i = 0; i < 40; i++) {
    if (fork() == 0) exit(run_both(add, add));
    int status;
    wait(&status);
    if (status) abort();
  }
  reach(1);
  return pthread_join(a, NULL) | pthread_join(b, NULL);
}
