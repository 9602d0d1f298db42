// A pool hands out the memory of objects that were never destroyed, a thread is created behind our
// back, and a robust mutex is given up for lost.
// expect: clean
#include "case.h"
#include <dlfcn.h>
#include <errno.h>
#include <semaphore.h>
typedef union {
  pthread_mutex_t mutex;
  pthread_cond_t condition;
  pthread_barrier_t barrier;
  pthread_spinlock_t spin;
  sem_t semaphore;
} Slot;
static void use_as_mutex(Slot *slot) {
  slot->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
  pthread_mutex_lock(&slot->mutex), pthread_mutex_unlock(&slot->mutex);
}
static void reuse(Slot *slot) {
  sem_init(&slot->semaphore, 0, 0), sem_post(&slot->semaphore), use_as_mutex(slot);
  pthread_barrier_init(&slot->barrier, NULL, 1), pthread_barrier_wait(&slot->barrier);
  sem_init(&slot->semaphore, 0, 1), sem_wait(&slot->semaphore), use_as_mutex(slot);
  pthread_spin_init(&slot->spin, PTHREAD_PROCESS_PRIVATE), use_as_mutex(slot);
  pthread_cond_init(&slot->condition, NULL), use_as_mutex(slot);
  free(slot);
}

static int join_stranger(void) {
  __typeof__(pthread_create) *create = dlsym(RTLD_NEXT, "pthread_create");
  pthread_t thread;
  return create(&thread, NULL, dlsym(RTLD_NEXT, "getpid"), NULL) || pthread_join(thread, NULL);
}

pthread_mutex_t robust;
THREAD(locks) { return (void *)(intptr_t)pthread_mutex_lock(&robust); }
static int lock_in_thread(void) {
  void *error = NULL;
  pthread_join(start(locks, 0), &error);
  return (int)(intptr_t)error;
}
static int lose_robust_mutex(void) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
  pthread_mutex_init(&robust, &attributes);
  if (lock_in_thread() || pthread_mutex_lock(&robust) != EOWNERDEAD) return 1;
  pthread_mutex_unlock(&robust);
  return pthread_mutex_lock(&robust) != ENOTRECOVERABLE || lock_in_thread() != ENOTRECOVERABLE;
}

int main(void) {
  reuse(malloc(sizeof(Slot)));
  return lose_robust_mutex() || join_stranger();
}
