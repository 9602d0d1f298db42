// The main thread leaves first. Exit handlers then run after every thread's end.
// expect: race
// repair: -DAPART
// output: 1 1
#include "case.h"
long results[2], shared;
static void show(void) { printf("%ld %ld\n", results[0], results[1]); }
THREAD(work) {
  intptr_t id = (intptr_t)arg;
  await((int)id);
  results[id] = 1;
#ifndef APART
  shared = id;  // <- race
#endif
  reach(1);
  return 0;
}
int main(void) {
  atexit(show);
  start(work, 0);
  start(work, 1);
  pthread_exit(NULL);
}
