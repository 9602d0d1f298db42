// The caller reads the answer whether its wait succeeded or timed out. It nearly always succeeds.
#include <time.h>

#include "service.h"

struct query {
  pthread_mutex_t lock;
  pthread_cond_t answered;
  int done;
  long address;
} query = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};

static void *resolve(void *unused) {
  wait_for_io(4);
  query.address = 0x7f000001;  // <- race
  pthread_mutex_lock(&query.lock);
  query.done = 1;
  pthread_cond_signal(&query.answered);
  pthread_mutex_unlock(&query.lock);
  return NULL;
}

static struct timespec after(long milliseconds) {
  struct timespec time;
  clock_gettime(CLOCK_REALTIME, &time);
  time.tv_nsec += milliseconds * 1000000;
  time.tv_sec += time.tv_nsec / 1000000000;
  time.tv_nsec %= 1000000000;
  return time;
}

int main(void) {
  pthread_t resolver = spawn(resolve, NULL);
  struct timespec deadline = after(200);
  pthread_mutex_lock(&query.lock);
  while (!query.done && pthread_cond_timedwait(&query.answered, &query.lock, &deadline) == 0) {
  }
  pthread_mutex_unlock(&query.lock);
  printf("%lx\n", query.address);  // <- race
  return pthread_join(resolver, NULL);
}
