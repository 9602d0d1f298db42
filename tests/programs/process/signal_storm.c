// No queued signal is lost or changed, though most find their thread in the detector, or just born.
// expect: clean
#include "case.h"
#include <errno.h>
#include <semaphore.h>
#include <signal.h>
enum { THREADS = 20, EACH = 50 };
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
sem_t handled;
long message, sum;
static void on_signal(int signal, siginfo_t *info, void *context) {
  sum += message + info->si_value.sival_int;
  sem_post(&handled);
}
THREAD(churn) {
  errno = EDOM;
  while (__atomic_load_n(&current_step, __ATOMIC_RELAXED) < (intptr_t)arg) {
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
  }
  if (errno != EDOM) abort();
  return 0;
}
int main(void) {
  struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO};
  sigaction(SIGRTMIN, &action, NULL);
  sem_init(&handled, 0, 0);
  for (int round = 1; round <= THREADS; round++) {
    pthread_t thread = start(churn, round);
    for (int i = 0; i < EACH; i++) {
      message = 1;
      pthread_sigqueue(thread, SIGRTMIN, (union sigval){.sival_int = 2});
      sem_wait(&handled);
    }
    reach(round);
    pthread_join(thread, NULL);
  }
  return sum != 3L * THREADS * EACH;
}
