// Taking a lock does not order the taker after the lock's creation.
// expect: race
#include "case.h"
pthread_mutex_t lock;
THREAD(creator) {
  pthread_mutex_init(&lock, NULL);  // <- race
  pthread_mutex_lock(&lock);
  pthread_mutex_unlock(&lock);
  reach(1);
  return 0;
}
THREAD(user) {
  await(1);
  pthread_mutex_lock(&lock);  // <- race
  pthread_mutex_unlock(&lock);
  return 0;
}
int main(void) { return run_both(creator, user); }
