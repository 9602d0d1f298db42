// A thread that cannot be created gives its error, and leaves the run intact.
// expect: race
// output: refused 100
#include "case.h"
long total;
THREAD(add) {
  await((int)(intptr_t)arg);
  total++;  // <- race
  reach(1);
  return 0;
}
int main(void) {
  pthread_attr_t huge;
  pthread_attr_init(&huge);
  pthread_attr_setstacksize(&huge, (size_t)1 << 47);
  int refused = 0;
  for (int i = 0; i < 100; i++) {
    pthread_t thread;
    refused += pthread_create(&thread, &huge, add, NULL) != 0;
  }
  printf("refused %d\n", refused);
  return run_both(add, add);
}
