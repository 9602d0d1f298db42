// The last user of a sync object may free it while the others are still returning from it.
// expect: clean
#include "case.h"
#include <semaphore.h>
enum { ROUNDS = 300 };
struct Meeting { pthread_barrier_t barrier; sem_t posted; pthread_mutex_t lock; int users; };
struct Meeting *meetings[ROUNDS];
THREAD(attend) {
  for (int i = 0; i < ROUNDS; i++) {
    struct Meeting *meeting = meetings[i];
    // NOLINTNEXTLINE(bugprone-posix-return): this result is negative.
    if (pthread_barrier_wait(&meeting->barrier) == PTHREAD_BARRIER_SERIAL_THREAD) {
      pthread_barrier_destroy(&meeting->barrier);
      sem_wait(&meeting->posted);
      sem_destroy(&meeting->posted);
    } else {
      sem_post(&meeting->posted);
    }
    pthread_mutex_lock(&meeting->lock);
    int left = --meeting->users;
    pthread_mutex_unlock(&meeting->lock);
    if (left == 0) {
      pthread_mutex_destroy(&meeting->lock);
      free(meeting);
    }
  }
  return 0;
}
int main(void) {
  for (int i = 0; i < ROUNDS; i++) {
    struct Meeting *meeting = meetings[i] = malloc(sizeof *meeting);
    pthread_barrier_init(&meeting->barrier, NULL, 2);
    sem_init(&meeting->posted, 0, 0);
    pthread_mutex_init(&meeting->lock, NULL);
    meeting->users = 2;
  }
  return run_both(attend, attend);
}
