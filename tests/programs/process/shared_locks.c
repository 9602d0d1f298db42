// A barrier and a robust mutex that a child shares order this process's threads as ever.
// expect: clean
// output: 40 turns, 61 counted, owner died
#include "case.h"
#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
static struct {
  pthread_barrier_t barrier;
  pthread_mutex_t lock;
  int counted;
} *shared;
static int turns;
THREAD(party) {
  for (int round = 0; round < 40; round++) {
    if (round % 2 == (intptr_t)arg) turns++;
    pthread_barrier_wait(&shared->barrier);
  }
  for (int round = 0; round < 20; round++) {
    pthread_mutex_lock(&shared->lock);
    shared->counted++;
    pthread_mutex_unlock(&shared->lock);
  }
  pthread_barrier_wait(&shared->barrier);
  return 0;
}
int main(void) {
  shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  pthread_barrierattr_t barrier_kind;
  pthread_barrierattr_init(&barrier_kind);
  pthread_barrierattr_setpshared(&barrier_kind, PTHREAD_PROCESS_SHARED);
  pthread_barrier_init(&shared->barrier, &barrier_kind, 3);
  pthread_mutexattr_t lock_kind;
  pthread_mutexattr_init(&lock_kind);
  pthread_mutexattr_setpshared(&lock_kind, PTHREAD_PROCESS_SHARED);
  pthread_mutexattr_setrobust(&lock_kind, PTHREAD_MUTEX_ROBUST);
  pthread_mutex_init(&shared->lock, &lock_kind);
  if (fork() == 0) {
    party(NULL);
    pthread_mutex_lock(&shared->lock);
    shared->counted++;
    raise(SIGKILL);
  }
  run_both(party, party);
  wait(NULL);
  if (pthread_mutex_lock(&shared->lock) != EOWNERDEAD) abort();
  printf("%d turns, %d counted, owner died\n", turns, shared->counted);
  pthread_mutex_consistent(&shared->lock);
  return pthread_mutex_unlock(&shared->lock);
}
