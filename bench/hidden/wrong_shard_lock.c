// Each shard has a lock, but the total belongs to no shard. The session list's lock hides it.
#include "service.h"

struct shard {
  pthread_mutex_t lock;
  long bytes;
} shards[2] = {{PTHREAD_MUTEX_INITIALIZER}, {PTHREAD_MUTEX_INITIALIZER}};
long total_bytes;

pthread_mutex_t sessions_lock = PTHREAD_MUTEX_INITIALIZER;
int sessions;

static void count_session(int change) {
  pthread_mutex_lock(&sessions_lock);
  sessions += change;
  pthread_mutex_unlock(&sessions_lock);
}

static void store(long key, long size) {
  struct shard *shard = &shards[key % 2];
  pthread_mutex_lock(&shard->lock);
  shard->bytes += size;
  total_bytes += size;  // <- race
  pthread_mutex_unlock(&shard->lock);
}

static void *serve(void *number) {
  wait_for_io(12 * (int)(long)number);
  count_session(1);
  store((long)number, 4096);
  count_session(-1);
  return NULL;
}

int main(void) {
  pthread_t first = spawn(serve, (void *)0), second = spawn(serve, (void *)1);
  pthread_join(first, NULL);
  pthread_join(second, NULL);
  log_line("stored", total_bytes);
}
