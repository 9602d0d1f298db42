// The threads, locks, conditions, keys and once flags of C11.
// expect: race
// repair: -DLOCKED
#include "case.h"
#include <assert.h>
#include <threads.h>
mtx_t lock;
cnd_t changed;
once_flag once = ONCE_FLAG_INIT;
long setting, arrived, total;
static void configure(void) { setting = 3; }
static int work(void *arg) {
  call_once(&once, configure);
  mtx_lock(&lock);
  arrived += setting;
  cnd_broadcast(&changed);
  while (arrived < 6) cnd_wait(&changed, &lock);
#ifdef LOCKED
  total++;
  mtx_unlock(&lock);
#else
  mtx_unlock(&lock);
  total++;  // <- race
#endif
  if (arg) thrd_exit(-2);
  return -1;
}
int main(void) {
  thrd_t a, b;
  int first, second;
  mtx_init(&lock, mtx_plain);
  cnd_init(&changed);
  thrd_create(&a, work, NULL);
  thrd_create(&b, work, &a);
  thrd_join(a, &first);
  thrd_join(b, &second);
  assert(first == -1 && second == -2);
  cnd_destroy(&changed);
  mtx_destroy(&lock);
  return 0;
}
