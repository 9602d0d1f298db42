// A thread that nearly fills the stack it asked for still has room for checks and a report.
// expect: race
#include "case.h"
#define STACK (64 << 10)
int shared;
THREAD(fills) {
  char filler[STACK - 6000];
  KEEP(&filler[0]);
  shared = 1;  // <- race
  KEEP(&filler[0]);
  return 0;
}
int main(void) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, STACK);
  pthread_t threads[2];
  for (int i = 0; i < 2; i++) {
    if (pthread_create(&threads[i], &attributes, fills, NULL)) return 1;
  }
  return pthread_join(threads[0], NULL) | pthread_join(threads[1], NULL);
}
