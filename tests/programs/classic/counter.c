// Two threads bump one counter.
// expect: race
// repair: -DREPAIRED
// report: requests
#include "case.h"
#ifdef REPAIRED
_Atomic
#endif
int requests;
THREAD(serve_reads) {
  requests++;  // <- race
  return 0;
}
THREAD(serve_writes) {
  requests++;  // <- race
  return 0;
}
int main(void) { return run_both(serve_reads, serve_writes); }
