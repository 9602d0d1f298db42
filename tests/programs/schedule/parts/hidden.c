// A lock hides a race in every run but those that hold threads at accesses. There, the second thread
// is only slow. With an argument, the order is forced in those too.
#include "../../case.h"

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
long *cells;
int is_forced;

enum { CELLS = 300, SHARED = 250 };

NOINLINE static void fill(int cell) { cells[cell] = cell; }

THREAD(first) {
#ifdef UNDER_LOCK
  pthread_mutex_lock(&lock);
#endif
  for (int cell = 0; cell < CELLS; cell++) fill(cell);
#ifndef UNDER_LOCK
  pthread_mutex_lock(&lock);
#endif
  pthread_mutex_unlock(&lock);
  reach(1);
  return 0;
}

THREAD(second) {
  is_forced ? await(1) : (void)usleep(20000);
  pthread_mutex_lock(&lock);
  pthread_mutex_unlock(&lock);
  cells[SHARED] = -1;
  return 0;
}

int main(int argc, char **argv) {
  const char *options = getenv("DEADHEAT_OPTIONS");
  is_forced = argc > 1 || !options || !strstr(options, "hold=");
  cells = aligned_alloc(4096, 4096);
  return run_both(first, second);
}
