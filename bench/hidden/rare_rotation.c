// One append in thousands starts a new segment, after giving up the lock. Later appends hide it.
#include "service.h"

struct store {
  pthread_mutex_t lock;
  long bytes, segment;
} store = {PTHREAD_MUTEX_INITIALIZER};

static void append(long size) {
  pthread_mutex_lock(&store.lock);
  store.bytes += size;
  int is_full = store.bytes >= 300000;
  if (is_full) store.bytes = 0;
  pthread_mutex_unlock(&store.lock);
  if (is_full) store.segment++;  // <- race
}

static void *report(void *unused) {
  wait_for_io(25);
  pthread_mutex_lock(&store.lock);
  printf("segment %ld, %ld bytes\n", store.segment, store.bytes);  // <- race
  pthread_mutex_unlock(&store.lock);
  return NULL;
}

int main(void) {
  pthread_t reporter = spawn(report, NULL);
  for (int record = 0; record < 5000; record++) append(100);
  return pthread_join(reporter, NULL);
}
