// A barrier orders one phase before the next, and nothing within a phase.
// expect: race
// repair: -DAPART
#include "case.h"
pthread_barrier_t barrier;
long cells[2], shared;
THREAD(work) {
  intptr_t id = (intptr_t)arg;
  for (int round = 0; round < 50; round++) {
    cells[(id + round) % 2]++;
#ifndef APART
    if (round == 25) shared = id;  // <- race
#endif
    pthread_barrier_wait(&barrier);
  }
  return 0;
}
int main(void) {
  pthread_barrier_init(&barrier, NULL, 2);
  return run_both(work, work);
}
