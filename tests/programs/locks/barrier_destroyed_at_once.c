// The first party to leave a barrier destroys it while the other is still waking up.
// expect: clean
#include "case.h"
pthread_barrier_t barrier;
long message;
THREAD(receiver) {
  pthread_barrier_wait(&barrier);
  KEEP(message);
  return 0;
}
int main(void) {
  for (int round = 0; round < 300; round++) {
    pthread_barrier_init(&barrier, NULL, 2);
    pthread_t other = start(receiver, 0);
    usleep(100);
    message = round;
    pthread_barrier_wait(&barrier);
    pthread_barrier_destroy(&barrier);
    pthread_join(other, NULL);
  }
  return 0;
}
