// A semaphore once let one request in, and now lets in two. They still share one buffer.
#include <semaphore.h>

#include "service.h"

enum { CONCURRENT_REQUESTS = 2 };
sem_t slots;

static int format_header(long request) {
  static char header[64];
  return snprintf(header, sizeof header, "GET /item/%ld", request);  // <- race
}

static void *fetch(void *request) {
  wait_for_io(8 * (int)(long)request);
  sem_wait(&slots);
  long sent = format_header((long)request);
  sem_post(&slots);
  return (void *)sent;
}

int main(void) {
  sem_init(&slots, 0, CONCURRENT_REQUESTS);
  pthread_t threads[3];
  for (long i = 0; i < 3; i++) threads[i] = spawn(fetch, (void *)i);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  return sem_destroy(&slots);
}
