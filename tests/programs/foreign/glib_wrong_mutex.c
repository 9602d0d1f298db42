// GLib's mutexes order only their own users, and are shown as locks.
// expect: race
// flags: $(pkg-config --cflags --libs glib-2.0)
// repair: -DSAME
// report: `mutexes
#include "case.h"
#include <glib.h>
GMutex mutexes[2];
int count;
THREAD(bump) {
#ifdef SAME
  GMutex *mutex = mutexes;
#else
  GMutex *mutex = &mutexes[(intptr_t)arg];
#endif
  await((int)(intptr_t)arg);
  g_mutex_lock(mutex);
  count++;  // <- race
  g_mutex_unlock(mutex);
  reach(1);
  return 0;
}
int main(void) { return run_both(bump, bump); }
