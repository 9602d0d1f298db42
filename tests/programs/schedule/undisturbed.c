// A correct program is delayed at every kind of point, and behaves as ever.
// expect: clean
// options: seed=1 delay_ms=300
// output: total 1200
#include <assert.h>
#include <errno.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/wait.h>

#include "case.h"

enum { THREADS = 3, ROUNDS = 100 };

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t turned = PTHREAD_COND_INITIALIZER;
pthread_once_t once = PTHREAD_ONCE_INIT;
pthread_barrier_t barrier;
sem_t token;
int turn, spin_lock, signals;
long by_mutex, by_spinning, by_semaphore, by_trying;

static void prepare(void) { sem_init(&token, 0, 1); }
static void on_signal(int signal) { __atomic_fetch_add(&signals, 1, __ATOMIC_SEQ_CST); }

static void take_turn(int own) {
  pthread_mutex_lock(&lock);
  while (turn % THREADS != own) pthread_cond_wait(&turned, &lock);
  turn++, by_mutex++;
  pthread_cond_broadcast(&turned);
  pthread_mutex_unlock(&lock);
}

THREAD(work) {
  pthread_once(&once, prepare);
  pthread_barrier_wait(&barrier);
  for (int round = 0; round < ROUNDS; round++) {
    errno = EDOM;
    take_turn((int)(intptr_t)arg);
    while (__atomic_exchange_n(&spin_lock, 1, __ATOMIC_ACQUIRE)) {
    }
    by_spinning++;
    __atomic_store_n(&spin_lock, 0, __ATOMIC_RELEASE);
    while (pthread_mutex_trylock(&lock)) {
    }
    by_trying++;
    pthread_mutex_unlock(&lock);
    assert(*(volatile int *)&errno == EDOM);
    while (sem_wait(&token)) {
    }
    by_semaphore++;
    sem_post(&token);
  }
  await(1);
  return 0;
}

THREAD(wait_for_ever) {
  for (;;) pause();
}

int main(void) {
  signal(SIGUSR1, on_signal);
  pthread_barrier_init(&barrier, NULL, THREADS);
  pthread_t idle = start(wait_for_ever, 0), workers[THREADS];
  for (int i = 0; i < THREADS; i++) workers[i] = start(work, i);
  for (int i = 0; i < THREADS; i++) pthread_kill(workers[i], SIGUSR1);
  while (__atomic_load_n(&signals, __ATOMIC_SEQ_CST) < THREADS) sched_yield();

  int status = 1;
  if (fork() == 0) {
    pthread_t child = start(wait_for_ever, 0);
    _exit(pthread_cancel(child) | pthread_join(child, NULL));
  }
  wait(&status);
  reach(1);
  for (int i = 0; i < THREADS; i++) pthread_join(workers[i], NULL);
  printf("total %ld\n", by_mutex + by_spinning + by_semaphore + by_trying);
  return status | pthread_cancel(idle) | pthread_join(idle, NULL);
}
