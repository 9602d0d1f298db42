// Under a limit that is not reached, nothing is forgotten.
// expect: race
// options: memory_limit_mb=2000
// absent: memory_limit_mb
#include "pressure.h"
int shared;
THREAD(early) {
  shared = 1;  // <- race
  reach(1);
  return 0;
}
int main(void) {
  pthread_t thread = start(early, 0);
  await(1);
  int error = press();
  shared = 2;  // <- race
  return error | pthread_join(thread, NULL);
}
