// When the lock is busy, the sample is counted as dropped, in a field that the lock guards.
#include "service.h"

struct histogram {
  pthread_mutex_t lock;
  long buckets[8], dropped;
} latencies = {PTHREAD_MUTEX_INITIALIZER};

static void record(int milliseconds) {
  if (pthread_mutex_trylock(&latencies.lock) != 0) {
    latencies.dropped++;  // <- race
    return;
  }
  latencies.buckets[milliseconds % 8]++;
  pthread_mutex_unlock(&latencies.lock);
}

static void *export_metrics(void *unused) {
  wait_for_io(7);
  long samples = 0;
  pthread_mutex_lock(&latencies.lock);
  for (int i = 0; i < 8; i++) samples += latencies.buckets[i];
  samples += latencies.dropped;  // <- race
  pthread_mutex_unlock(&latencies.lock);
  log_line("samples", samples);
  return NULL;
}

int main(void) {
  pthread_t exporter = spawn(export_metrics, NULL);
  for (int request = 0; request < 5; request++) {
    wait_for_io(3);
    record(request);
  }
  return pthread_join(exporter, NULL);
}
