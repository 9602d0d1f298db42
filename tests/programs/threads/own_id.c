// A new thread finds its id in place, and may free that place at once.
// expect: clean
#include "case.h"
#include <assert.h>
THREAD(check) {
  assert(pthread_equal(*(pthread_t *)arg, pthread_self()));
  pthread_detach(pthread_self());
  free(arg);
  __atomic_fetch_add(&current_step, 1, __ATOMIC_RELAXED);
  return 0;
}
int main(void) {
  for (int i = 0; i < 100; i++) {
    pthread_t *id = malloc(sizeof *id);
    if (pthread_create(id, NULL, check, id)) abort();
  }
  await(100);
  return 0;
}
