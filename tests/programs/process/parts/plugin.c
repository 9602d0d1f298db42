// A library with a constructor, a destructor and a thread-local variable.
static long setting;
static __thread long scratch[512];
__attribute__((constructor)) static void load(void) { setting = 7; }
__attribute__((destructor)) static void unload(void) { setting = 0; }
long use(int at) { return setting + scratch[at]++ * 0; }
