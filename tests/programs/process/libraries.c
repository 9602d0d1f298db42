// Threads load, use and unload one library, which libc maps where others' memory has been.
// expect: clean
#include "case.h"
#include <dlfcn.h>
static int ended;
THREAD(visit) {
  for (int i = 0; i < 20; i++) {
    void *library = dlopen("./plugin.so", RTLD_NOW);
    if (!library) abort();
    long (*use)(int) = (long (*)(int))dlsym(library, "use");
    sched_yield();
    if (use(i) != 7) abort();
    dlclose(library);
    char *volatile large = malloc(1 << 20);
    free(large);
  }
  __atomic_fetch_add(&ended, 1, __ATOMIC_RELAXED);
  return 0;
}
int main(void) {
  // NOLINTNEXTLINE(bugprone-command-processor): the library must be built as this program was.
  if (system("deadheat cc -shared -fPIC -o plugin.so \"$REPO\"/tests/programs/process/parts/plugin.c")) abort();
  for (int round = 1; round <= 4; round++) {
    for (int i = 0; i < 3; i++) pthread_detach(start(visit, 0));
    while (__atomic_load_n(&ended, __ATOMIC_RELAXED) < 3 * round) usleep(1000);
  }
  return 0;
}
