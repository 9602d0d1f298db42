// A once routine is ordered before every caller. The callers are not ordered with each other.
// expect: race
// repair: -DAPART
#include "case.h"
pthread_once_t outer = PTHREAD_ONCE_INIT, inner = PTHREAD_ONCE_INIT;
long setting, shared;
static void set_inner(void) { setting = 1; }
static void set_outer(void) { pthread_once(&inner, set_inner); setting++; }
THREAD(work) {
  await((int)(intptr_t)arg);
  pthread_once(&outer, set_outer);
  if (setting != 2) abort();
#ifndef APART
  shared++;  // <- race
#endif
  pthread_once(&outer, set_outer);
  reach(1);
  return 0;
}
int main(void) { return run_both(work, work); }
