// A key's destructor belongs to its thread, in every round.
// expect: race
// repair: -DJOINED
#include "case.h"
pthread_key_t key;
long last_round;
static void destroy(void *round) {
  if ((intptr_t)round < 4) {
    pthread_setspecific(key, (char *)round + 1);
    return;
  }
  last_round = 4;  // <- race
  reach(1);
}
THREAD(work) { pthread_setspecific(key, (void *)1); return 0; }
int main(void) {
  pthread_key_create(&key, destroy);
  pthread_t thread = start(work, 0);
  await(1);
#ifdef JOINED
  pthread_join(thread, NULL);
#else
  pthread_detach(thread);
#endif
  return last_round != 4;  // <- race
}
