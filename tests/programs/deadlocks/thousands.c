// An inversion is found between two of 5,000 locks held at once, after many others came and went.
// expect: finding
// report: lock-order inversion of `stripes[100]` and `stripes[4000]`
// report: deadheat: 1 finding
#include "nest.h"
enum { STRIPES = 5000 };
pthread_mutex_t stripes[STRIPES];
THREAD(resize) {
  for (int i = 0; i < STRIPES; i++) pthread_mutex_lock(&stripes[i]);
  for (int i = 0; i < STRIPES; i++) pthread_mutex_unlock(&stripes[i]);
  for (int i = 0; i < 50000; i++) {
    pthread_mutex_t *brief = calloc(1, sizeof *brief);
    i % 2 ? nest(brief, &stripes[0]) : nest(&stripes[STRIPES - 1], brief);
    free(brief);
  }
  reach(1);
  return 0;
}
THREAD(move) {
  await(1);
  nest(&stripes[4000], &stripes[100]);
  return 0;
}
int main(void) { return run_both(resize, move); }
