// The test for a full ring is off by one. It matters only when the consumer is a whole lap behind.
#include <sched.h>
#include <stdatomic.h>

#include "service.h"

enum { SLOTS = 8, SAMPLES = 24 };
long ring[SLOTS];
atomic_long written, consumed;

static void *consume(void *unused) {
  long sum = 0;
  for (long next = 0; next < SAMPLES; next++) {
    while (atomic_load_explicit(&written, memory_order_acquire) == next) usleep(200);
    sum += ring[next % SLOTS];  // <- race
    atomic_store_explicit(&consumed, next + 1, memory_order_release);
  }
  return (void *)sum;
}

int main(void) {
  pthread_t consumer = spawn(consume, NULL);
  for (long next = 0; next < SAMPLES; next++) {
    wait_for_io(1);
    while (next - atomic_load_explicit(&consumed, memory_order_acquire) > SLOTS) sched_yield();
    ring[next % SLOTS] = next;  // <- race
    atomic_store_explicit(&written, next + 1, memory_order_release);
  }
  return pthread_join(consumer, NULL);
}
