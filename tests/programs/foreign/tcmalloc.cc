// tcmalloc orders nothing, and its blocks are known by their site.
// expect: race
// flags: -Wl,-Bstatic -ltcmalloc_minimal -Wl,-Bdynamic
// repair: -DQUIET
#include <gperftools/tcmalloc.h>
#include "parts/reuse.h"
int *shared;
THREAD(work) {
  churn_in_turn((intptr_t)arg);
  await(6 + (int)(intptr_t)arg);
#ifndef QUIET
  ++*shared;  // <- race
#endif
  churn(operator new, operator delete);
  churn(tc_malloc, tc_free);
  reach(7);
  return nullptr;
}
int main() {
  shared = new int();  // <- allocated
  return run_both(work, work);
}
