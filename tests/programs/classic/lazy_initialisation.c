// Whoever comes first creates the object, with nothing to say who that is.
// expect: race
// repair: -DREPAIRED
#include "case.h"
char *table;
static void create_table(void) {
  table = malloc(64);  // <- race
}
static void need_table(void) {
#ifdef REPAIRED
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, create_table);
#endif
  if (!table)  // <- race
    create_table();
}
THREAD(client) {
  await((int)(intptr_t)arg);
  need_table();
  reach(1);
  return 0;
}
int main(void) { return run_both(client, client); }
