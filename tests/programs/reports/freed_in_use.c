// expect: race
// report: Likely cause: the memory is freed while another thread may still use it.
// report: is 40 bytes into a heap block of 2,000 bytes, allocated in calloc by the main thread
#include "case.h"

THREAD(reader) {
  KEEP(((int *)arg)[10]);  // <- race
  reach(1);
  return 0;
}

int main(void) {
  int *block = calloc(500, sizeof *block);  // <- allocated
  pthread_t thread = start(reader, (intptr_t)block);
  await(1);
  free(block);  // <- race
  return pthread_join(thread, NULL);
}
