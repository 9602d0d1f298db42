// The first look at the flag is outside the lock, so it orders nothing.
// expect: race
// repair: -DREPAIRED
#include "case.h"
#ifdef REPAIRED
_Atomic
#endif
int loaded;
int timeout;
pthread_mutex_t loading = PTHREAD_MUTEX_INITIALIZER;
static void load_settings(void) {
  if (loaded) return;  // <- race
  pthread_mutex_lock(&loading);
  if (!loaded) {
    timeout = 30;  // <- race
    loaded = 1;  // <- race
  }
  pthread_mutex_unlock(&loading);
}
THREAD(client) {
  await((int)(intptr_t)arg);
  load_settings();
  if (timeout != 30) abort();  // <- race
  reach(1);
  return 0;
}
int main(void) { return run_both(client, client); }
