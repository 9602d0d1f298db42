// A thread runs on a stack of the program's, of the smallest size, and can still report.
// expect: race
// repair: -DJOINED
#include "case.h"
#include <limits.h>
long total;
THREAD(add) {
  await((int)(intptr_t)arg);
  total++;  // <- race
  reach(1);
  return 0;
}
int main(void) {
  size_t size = PTHREAD_STACK_MIN + 8192;
  pthread_t threads[2];
  char *stacks = aligned_alloc(4096, 2 * size);
  for (intptr_t i = 0; i < 2; i++) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, stacks + i * size, size);
    if (pthread_create(&threads[i], &attributes, add, (void *)i)) abort();
#ifdef JOINED
    pthread_join(threads[i], NULL);
#endif
  }
#ifndef JOINED
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
#endif
  free(stacks);
  return 0;
}
