// Every lock is taken on the same line, and yet each fault is a finding of its own.
// expect: finding
// report: lock-order inversion of `a` and `b`
// report: lock-order inversion of `c` and `d`
// report: unlock of mutex `a`
// report: unlock of mutex `b`
// report: deadheat: 4 findings
#include "case.h"
pthread_mutex_t a, b, c, d;
static NOINLINE void lock(pthread_mutex_t *mutex) { KEEP(pthread_mutex_lock(mutex)); }
static NOINLINE void unlock(pthread_mutex_t *mutex) { KEEP(pthread_mutex_unlock(mutex)); }
class Guard {
 public:
  explicit Guard(pthread_mutex_t &mutex) : mutex_(&mutex) { lock(mutex_); }
  ~Guard() { unlock(mutex_); }

 private:
  pthread_mutex_t *mutex_;
};
THREAD(forward) {
  { const Guard outer(a), inner(b); }  // <- taken
  { const Guard outer(c), inner(d); }  // <- taken
  reach(1);
  return nullptr;
}
THREAD(backward) {
  await(1);
  { const Guard outer(b), inner(a); }  // <- taken
  { const Guard outer(d), inner(c); }  // <- taken
  return nullptr;
}
int main() {
  run_both(forward, backward);
  unlock(&a);  // <- wrong
  unlock(&b);  // <- wrong
  return 0;
}
