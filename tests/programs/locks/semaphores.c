// Each kind of wait orders what came before the post, and not what came after it.
// expect: race
// repair: -DIN_TIME
#include "case.h"
#include <semaphore.h>
#include <time.h>
sem_t posted[4];
long messages[4], late;
THREAD(sender) {
  for (int i = 0; i < 4; i++) {
    messages[i] = 1;
    sem_post(&posted[i]);
  }
#ifndef IN_TIME
  late = 1;  // <- race
#endif
  reach(1);
  return 0;
}
THREAD(receiver) {
  struct timespec deadline = {.tv_sec = time(NULL) + 600};
  sem_wait(&posted[0]);
  messages[0]++;
  while (sem_trywait(&posted[1])) sched_yield();
  messages[1]++;
  sem_timedwait(&posted[2], &deadline);
  messages[2]++;
  await(1);
  sem_clockwait(&posted[3], CLOCK_REALTIME, &deadline);
  messages[3] += late;  // <- race
  return 0;
}
int main(void) {
  for (int i = 0; i < 4; i++) sem_init(&posted[i], 0, 0);
  return run_both(sender, receiver);
}
