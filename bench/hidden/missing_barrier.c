// Thread 0 resets the residual for the next step while the other may still be reading it. It does
// more work first, and the lock around a count of cells hides it.
#include "service.h"

pthread_barrier_t barrier;
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
double residual;
long cells;

static void count_cells(long more) {
  pthread_mutex_lock(&lock);
  cells += more;
  pthread_mutex_unlock(&lock);
}

static void *solve(void *rank) {
  for (int step = 1; step <= 2; step++) {
    double own = (double)(crunch((uint64_t)rank + step, 1) % 100);
    pthread_mutex_lock(&lock);
    residual += own;
    pthread_mutex_unlock(&lock);
    pthread_barrier_wait(&barrier);

    long refined = residual > 50 ? 128 : 64;  // <- race
    if (rank == 0) wait_for_io(10);           // It writes the checkpoint.
    count_cells(refined);
    if (rank == 0) residual = 0;  // <- race
    pthread_barrier_wait(&barrier);
  }
  return NULL;
}

int main(void) {
  pthread_barrier_init(&barrier, NULL, 2);
  pthread_t other = spawn(solve, (void *)1);
  solve(NULL);
  pthread_join(other, NULL);
  printf("%ld\n", cells);
}
