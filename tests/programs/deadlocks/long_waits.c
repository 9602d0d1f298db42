// Waits that outlast the detector's patience still end as they should, and so do many brief ones.
// expect: clean
#include "case.h"
#include <errno.h>
#include <semaphore.h>
#include <threads.h>
pthread_mutex_t lock, monitor;
pthread_rwlock_t table;
pthread_spinlock_t spin;
pthread_once_t once;
pthread_cond_t changed;
sem_t turns[2];
int done, turn;
static void slowly(void) { reach(1), usleep(500000), done = 1; }
static int waiter(void *arg) {
  await(1);
  errno = 0;
  switch ((intptr_t)arg) {
    case 0: pthread_mutex_lock(&lock), pthread_mutex_unlock(&lock); break;
    case 1: pthread_rwlock_rdlock(&table), pthread_rwlock_unlock(&table); break;
    case 2: pthread_spin_lock(&spin), pthread_spin_unlock(&spin); break;
    default: pthread_once(&once, slowly);
  }
  return errno ? 0 : -done;
}
THREAD(holder) {
  pthread_mutex_lock(&lock), pthread_rwlock_wrlock(&table), pthread_spin_lock(&spin);
  pthread_once(&once, slowly);
  pthread_spin_unlock(&spin), pthread_rwlock_unlock(&table), pthread_mutex_unlock(&lock);
  return 0;
}
THREAD(player) {
  int own = (int)(intptr_t)arg;
  for (int i = 0; i < 2000; i++) {
    sem_post(&turns[1 - own]), sem_wait(&turns[own]);
    pthread_mutex_lock(&monitor);
    while (turn != own) pthread_cond_wait(&changed, &monitor);
    turn = 1 - own;
    pthread_mutex_unlock(&monitor), pthread_cond_signal(&changed);
  }
  return 0;
}
int main(void) {
  thrd_t waiters[4];
  pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE);
  pthread_t thread = start(holder, 0);
  for (intptr_t i = 0; i < 4; i++) thrd_create(&waiters[i], waiter, (void *)i);
  for (int i = 0, result = 0; i < 4; i++)
    if (thrd_join(waiters[i], &result) != thrd_success || result != -1) return 1;
  pthread_join(thread, NULL);
  sem_init(&turns[0], 0, 0), sem_init(&turns[1], 0, 0);
  thread = start(player, 1);
  player(0);
  return pthread_join(thread, NULL);
}
