// A lookup counts its hit under the read lock. A writer that comes between the readers hides it.
#include "service.h"

struct route {
  long gateway, hits;
} routes[16];
pthread_rwlock_t routes_lock = PTHREAD_RWLOCK_INITIALIZER;

static long look_up(int network) {
  pthread_rwlock_rdlock(&routes_lock);
  long gateway = routes[network].gateway;
  routes[network].hits++;  // <- race
  pthread_rwlock_unlock(&routes_lock);
  return gateway;
}

static void *refresh(void *unused) {
  for (int round = 1; round <= 6; round++) {
    pthread_rwlock_wrlock(&routes_lock);
    for (int i = 0; i < 16; i++) routes[i].gateway = round + i;
    pthread_rwlock_unlock(&routes_lock);
    wait_for_io(4);
  }
  return NULL;
}

static void *forward(void *delay) {
  wait_for_io((int)(long)delay);
  return (void *)look_up(3);
}

int main(void) {
  pthread_t threads[] = {spawn(refresh, NULL), spawn(forward, (void *)2), spawn(forward, (void *)18)};
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  printf("%ld\n", routes[3].hits);
}
