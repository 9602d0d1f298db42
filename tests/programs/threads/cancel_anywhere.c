// Asynchronous cancellation strikes threads that spend their time in the detector.
// expect: clean
#include "case.h"
#include <assert.h>
long counter, cells[1 << 14];
THREAD(spin) {
  // NOLINTNEXTLINE(bugprone-*): this is what is tested.
  pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
  reach((int)(intptr_t)arg);
  for (unsigned i = 0;; i++) cells[i % (1 << 14)] = __atomic_fetch_add(&counter, 1, __ATOMIC_ACQ_REL);
}
int main(void) {
  for (int round = 1; round <= 50; round++) {
    void *result;
    pthread_t thread = start(spin, round);
    await(round);
    pthread_cancel(thread);
    pthread_join(thread, &result);
    assert(result == PTHREAD_CANCELED);
  }
  return 0;
}
