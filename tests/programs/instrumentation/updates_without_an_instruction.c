// Atomic updates that the runtime has no function for give the same results as without it.
// expect: clean
// only: clang
// output: 2000.0 999 -999 200
#include "case.h"
float sum;
long most;
short least;
unsigned char widest;
THREAD(updates) {
  for (int i = 0; i < 1000; i++) {
    __atomic_fetch_add(&sum, 1.0F, __ATOMIC_RELAXED);
    __atomic_fetch_max(&most, i, __ATOMIC_RELAXED);
    __atomic_fetch_min(&least, -i, __ATOMIC_ACQ_REL);
    __atomic_fetch_max(&widest, i % 201, __ATOMIC_SEQ_CST);
  }
  return 0;
}
int main(void) {
  const int status = run_both(updates, updates);
  printf("%.1f %ld %d %d\n", sum, most, least, widest);
  return status;
}
