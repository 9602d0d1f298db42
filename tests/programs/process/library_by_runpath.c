// The loader must take a library for the caller of dlopen, and the constructor comes before the
// next dlopen all the same.
// expect: clean
#include "case.h"
#include <dlfcn.h>
static void *(*open_plugin)(void);
THREAD(visit) {
  await((int)(intptr_t)arg);
  void *library = open_plugin();
  if (!library || ((long (*)(int))dlsym(library, "use"))(0) != 7) abort();
  reach(1);
  return 0;
}
int main(void) {
  // NOLINTNEXTLINE(bugprone-command-processor): the libraries must be built as this program was.
  if (system("mkdir -p private && parts=\"$REPO\"/tests/programs/process/parts &&"
             "deadheat cc -shared -fPIC -o private/hidden.so \"$parts\"/plugin.c &&"
             "deadheat cc -shared -fPIC -o opener.so \"$parts\"/opener.c"
             " -Wl,--enable-new-dtags,-rpath,'$ORIGIN/private'"))
    abort();
  void *opener = dlopen("./opener.so", RTLD_NOW);
  if (!opener) abort();
  open_plugin = (void *(*)(void))dlsym(opener, "open_plugin");
  return run_both(visit, visit);
}
