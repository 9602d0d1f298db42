// An object is published through a plain pointer. The pointer races, and so do the contents.
// expect: race
// repair: -DREPAIRED
#include "case.h"
struct Route { int hops; };
#ifdef REPAIRED
struct Route *_Atomic current;
#else
struct Route *current;
#endif
THREAD(planner) {
  struct Route *route = malloc(sizeof *route);  // <- may race
  KEEP(route);
  route->hops = 3;  // <- race
  current = route;  // <- race
  return 0;
}
THREAD(driver) {
  struct Route *route;
  while (!(route = current)) sched_yield();  // <- race
  if (route->hops != 3) abort();  // <- race
  return 0;
}
int main(void) { return run_both(planner, driver); }
