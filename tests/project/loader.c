// Races in a library that it loads itself.
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
int main(void) {
  void *library = dlopen("./libtally.so", RTLD_LAZY);
  if (!library) return fprintf(stderr, "%s\n", dlerror());
  void *(*bump)(void *) = (void *(*)(void *))dlsym(library, "tally_bump");
  pthread_t thread;
  if (pthread_create(&thread, NULL, bump, NULL)) return 1;
  bump(NULL);
  return pthread_join(thread, NULL);
}
