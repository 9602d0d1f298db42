// A library that loads another by a bare name, which only its own RUNPATH leads to.
#include <dlfcn.h>
void *open_plugin(void) {
  void *volatile library = dlopen("hidden.so", RTLD_NOW);
  return library;
}
