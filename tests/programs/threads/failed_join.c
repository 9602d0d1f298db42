// A join that fails orders nothing.
// expect: race
#include "case.h"
long result;
THREAD(work) {
  result = 1;  // <- race
  reach(1);
  await(2);
  return 0;
}
int main(void) {
  pthread_t thread = start(work, 0);
  await(1);
  if (pthread_tryjoin_np(thread, NULL) == 0) abort();
  KEEP(result);  // <- race
  reach(2);
  return pthread_join(thread, NULL);
}
