// expect: race
// report: data race on thread-local `scratch[3]`
// report: is 12 bytes into thread-local `scratch` (32 bytes) of the main thread
// report: Likely cause: one access is atomic and the other is not.
#include "case.h"

_Thread_local int scratch[8];  // <- declared

THREAD(intruder) {
  __atomic_store_n((int *)arg, 1, __ATOMIC_RELAXED);  // <- race
  reach(1);
  return 0;
}

int main(void) {
  pthread_t thread = start(intruder, (intptr_t)&scratch[3]);
  await(1);
  KEEP(scratch[3] + 1);  // <- race
  return pthread_join(thread, NULL);
}
