// An access keeps its name and line after its library has gone.
// expect: finding
// report: scribe.c:2 in scribble
#include "case.h"
#include <dlfcn.h>
long shared;
THREAD(visit) {
  void *library = dlopen("./scribe.so", RTLD_NOW);
  if (!library) abort();
  ((void (*)(long *))dlsym(library, "scribble"))(&shared);
  dlclose(library);
  reach(1);
  return 0;
}
THREAD(later) {
  await(1);
  shared = 2;  // <- race
  return 0;
}
int main(void) {
  // NOLINTNEXTLINE(bugprone-command-processor): the library must be built as this program was.
  if (system("deadheat cc -g -shared -fPIC -o scribe.so \"$REPO\"/tests/programs/process/parts/scribe.c")) abort();
  return run_both(visit, later);
}
