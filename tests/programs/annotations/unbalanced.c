// expect: finding
// report: a thread ends while it is still ignoring
// report: an annotation ends ignoring that never began
// report: 3 findings
// report: "forgetful"
#include <deadheat/annotations.h>

#include "case.h"

THREAD(forget_the_end) {
  ANNOTATE_THREAD_NAME("forgetful");
  ANNOTATE_IGNORE_WRITES_BEGIN();  // <- begun
  return 0;
}

int main(void) {
  pthread_join(start(forget_the_end, 0), NULL);
  // ThreadSanitizer takes these for a pair.
  ANNOTATE_IGNORE_READS_BEGIN();
  ANNOTATE_IGNORE_WRITES_END();
  ANNOTATE_IGNORE_READS_END();   // <- never begun
  ANNOTATE_IGNORE_SYNC_BEGIN();  // <- begun
  return 0;
}
