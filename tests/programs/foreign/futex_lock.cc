// A library's lock orders its users even if none waits. Arguments, results and exceptions pass.
// expect: race
// flags: $(g++ -O2 -shared -fPIC $HERE/parts/futex_library.cc -o libfutex.so) ./libfutex.so
// repair: -DLOCKED -fno-plt
// output: thrown 7.5
// report: libfutex.so was not rebuilt, and each call into it counts as synchronisation
#include <stdexcept>
#include "case.h"
#include "parts/futex_library.h"
int word, guarded, forgotten;
THREAD(bump) {
  await((int)(intptr_t)arg);
#ifndef LOCKED
  if (arg) forgotten++;  // <- race
#endif
  futex_lock(&word);
  guarded++;
  forgotten++;  // <- race
  futex_unlock(&word);
  reach(1);
  return nullptr;
}
int main() {
  Wide wide = {{3}};
  wide.words[79] = 4;
  try {
    fail();
  } catch (const std::exception &error) {
    printf("%s %.1Lf\n", error.what(), sum(wide, 0.5));
  }
  return run_both(bump, bump);
}
