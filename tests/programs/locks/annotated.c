// A lock that the program builds itself, and describes with annotations.
// expect: race
// repair: -DLOCKED
#include "case.h"
void __tsan_mutex_pre_lock(void *lock, unsigned flags);
void __tsan_mutex_post_lock(void *lock, unsigned flags, int recursion);
int __tsan_mutex_pre_unlock(void *lock, unsigned flags);
void __tsan_mutex_post_unlock(void *lock, unsigned flags);
volatile int lock;
long guarded, total;
THREAD(work) {
  await((int)(intptr_t)arg);
  __tsan_mutex_pre_lock((void *)&lock, 0);
  lock = 1;
  __tsan_mutex_post_lock((void *)&lock, 0, 0);
  guarded++;
  __tsan_mutex_pre_unlock((void *)&lock, 0);
  lock = 0;
  __tsan_mutex_post_unlock((void *)&lock, 0);
#ifndef LOCKED
  total++;  // <- race
#endif
  reach(1);
  return 0;
}
int main(void) { return run_both(work, work); }
