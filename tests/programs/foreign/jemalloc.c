// jemalloc orders nothing, and its blocks are known by their site, from its own interface too.
// expect: race
// flags: -Wl,-Bstatic -ljemalloc_pic -Wl,-Bdynamic -lstdc++ -lm
// repair: -DQUIET
// report: mallocx
#include "parts/reuse.h"
#include <jemalloc/jemalloc.h>
int *shared;
static void *extended(size_t size) { return mallocx(size, MALLOCX_ZERO); }
static void give_back(void *block) { sdallocx(block, sallocx(block, 0), 0); }
THREAD(work) {
  churn_in_turn((intptr_t)arg);
  await(6 + (int)(intptr_t)arg);
#ifndef QUIET
  ++*shared;  // <- race
#endif
  churn(extended, give_back);
  reach(7);
  return 0;
}
int main(void) {
  shared = mallocx(sizeof *shared, 0);  // <- allocated
  return run_both(work, work);
}
