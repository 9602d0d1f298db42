// Annotated locks get the same checks, by their flags.
// expect: finding
// report: lock-order inversion of `a` and `b`
// report: double lock of lock `plain`
// report: read unlock of lock `written`, which is locked for writing
// report: write unlock of lock `read_only`, which is locked for reading
// report: destruction of lock `brief`, which is in use
// report: lock `brief` is held where no lock may be
// report: deadheat: 6 findings
// repair: -DONLY_LEGAL
#include "case.h"
enum { STATIC = 1, REENTRANT = 2, READ = 8, TRY = 16, FAILED = 32, LOCK_ALL = 64, UNLOCK_ALL = 128 };
void __tsan_mutex_create(void *lock, unsigned flags);
void __tsan_mutex_destroy(void *lock, unsigned flags);
void __tsan_mutex_pre_lock(void *lock, unsigned flags);
void __tsan_mutex_post_lock(void *lock, unsigned flags, int recursion);
int __tsan_mutex_pre_unlock(void *lock, unsigned flags);
void __tsan_mutex_post_unlock(void *lock, unsigned flags);
void __tsan_check_no_mutexes_held(void);
void AnnotateRWLockAcquired(const char *file, int line, void *lock, long is_write);
void AnnotateRWLockReleased(const char *file, int line, void *lock, long is_write);
#define LOCK(lock, flags) (__tsan_mutex_pre_lock(lock, flags), __tsan_mutex_post_lock(lock, flags, 2))
#define UNLOCK(lock) (__tsan_mutex_pre_unlock(lock, 0), __tsan_mutex_post_unlock(lock, 0))
long a, b, plain, written, read_only, brief, monitor, global;
pthread_mutex_t wrapped;
THREAD(forward) {
  LOCK(&a, 0), LOCK(&b, 0), UNLOCK(&b), UNLOCK(&a);  // <- taken
  reach(1);
  return 0;
}
THREAD(backward) {
  await(1);
  LOCK(&b, 0);
  LOCK(&a, TRY | FAILED), LOCK(&a, TRY), UNLOCK(&a);
#ifndef ONLY_LEGAL
  LOCK(&a, 0), UNLOCK(&a);  // <- taken
#endif
  UNLOCK(&b);
  return 0;
}
int main(void) {
  run_both(forward, backward);

  __tsan_mutex_create(&monitor, REENTRANT);
  LOCK(&monitor, 0), LOCK(&monitor, LOCK_ALL);
  if (__tsan_mutex_pre_unlock(&monitor, UNLOCK_ALL) != 3) return 1;
  __tsan_mutex_post_unlock(&monitor, 0);
  __tsan_mutex_destroy(&monitor, 0);

  LOCK(&global, STATIC), __tsan_mutex_destroy(&global, 0), UNLOCK(&global);

  __tsan_mutex_pre_lock(&wrapped, 0), pthread_mutex_lock(&wrapped);
  __tsan_mutex_post_lock(&wrapped, 0, 0);
  __tsan_mutex_pre_unlock(&wrapped, 0), pthread_mutex_unlock(&wrapped);
  __tsan_mutex_post_unlock(&wrapped, 0);
  pthread_mutex_lock(&wrapped), AnnotateRWLockAcquired("", 0, &wrapped, 1);
  AnnotateRWLockReleased("", 0, &wrapped, 1), pthread_mutex_unlock(&wrapped);
  __tsan_check_no_mutexes_held();

#ifndef ONLY_LEGAL
  AnnotateRWLockAcquired("", 0, &plain, 1);
  AnnotateRWLockAcquired("", 0, &plain, 1);  // <- wrong
  AnnotateRWLockAcquired("", 0, &written, 1);
  AnnotateRWLockReleased("", 0, &written, 0);  // <- wrong
  LOCK(&read_only, READ);
  UNLOCK(&read_only);  // <- wrong
  LOCK(&brief, 0);
  __tsan_check_no_mutexes_held();  // <- wrong
  __tsan_mutex_destroy(&brief, 0);  // <- wrong
#endif
  return 0;
}
