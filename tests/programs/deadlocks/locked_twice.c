// A thread that waits for itself is told why, and the run ends.
// expect: finding
// report: double lock of mutex `lock`
// report: deadlock of 1 thread
#include "case.h"
#include <threads.h>
mtx_t lock;
int main(void) {
  mtx_init(&lock, mtx_plain);
  mtx_lock(&lock);  // <- holds
  return mtx_lock(&lock);  // <- waits
}
