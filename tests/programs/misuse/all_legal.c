// What looks like a misuse, and is defined or usual.
// expect: clean
#include "case.h"
#include <errno.h>
#include <sys/mman.h>
#include <sys/wait.h>
pthread_mutex_t checking = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP, at_fork, other, mutexes[2];
pthread_cond_t condition, *brief;
int go;
static void lock_for_fork(void) { pthread_mutex_lock(&at_fork); }
static void unlock_after_fork(void) { pthread_mutex_unlock(&at_fork); }
static void unlock(void *lock) { pthread_mutex_unlock(lock); }
THREAD(holds_on) {
  pthread_detach(pthread_self()), pthread_detach(pthread_self());
  pthread_mutex_lock(&checking), pthread_mutex_lock(&other);
  reach(1);
  for (;;) pause();
}
THREAD(cancelled) {
  pthread_mutex_lock(arg);
  pthread_cleanup_push(unlock, arg);
  for (;;) pthread_cond_wait(&condition, arg);
  pthread_cleanup_pop(0);
}
THREAD(woken) {
  pthread_mutex_lock(&mutexes[0]);
  reach(2);
  while (!go) pthread_cond_wait(brief, &mutexes[0]);
  pthread_mutex_unlock(&mutexes[0]);
  return 0;
}
static int child_succeeds(void) {
  int status = 0;
  return wait(&status) > 0 && status == 0;
}
int main(void) {
  start(holds_on, 0);
  await(1);
  if (pthread_mutex_unlock(&checking) != EPERM) return 1;

  // The child cleans up after a thread that stayed behind, and unlocks for its parent.
  pthread_mutex_t *shared = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
  pthread_mutex_init(shared, &attributes);
  pthread_atfork(lock_for_fork, unlock_after_fork, unlock_after_fork);
  if (fork() == 0) {
    pthread_mutex_unlock(&other), pthread_mutex_destroy(&checking);
    _exit(pthread_mutex_lock(shared));
  }
  if (!child_succeeds()) return 2;
  pthread_mutex_unlock(shared);

  // One mutex after the other, and each wait is cancelled.
  for (int i = 0; i < 2; i++) {
    pthread_t thread = start(cancelled, (intptr_t)&mutexes[i]);
    pthread_cancel(thread), pthread_join(thread, NULL);
  }
  pthread_cond_destroy(&condition);

  // Woken waiters no longer count, though they have not returned.
  brief = calloc(1, sizeof *brief);
  pthread_t thread = start(woken, 0);
  await(2);
  pthread_mutex_lock(&mutexes[0]);
  go = 1;
  pthread_cond_broadcast(brief), pthread_cond_destroy(brief), free(brief);
  pthread_mutex_unlock(&mutexes[0]);
  pthread_join(thread, NULL);

  return pthread_mutex_lock(&at_fork);
}
