// We cannot see a library hand a job to its thread, so a race in the job is only counted.
// expect: clean
// flags: $(g++ -O2 -shared -fPIC $HERE/parts/futex_library.cc -o libfutex.so) ./libfutex.so
// only: gcc -O2
// report: libfutex.so was not rebuilt, and may have ordered
#include "parts/futex_library.h"
int state;
int main() {
  for (int round = 0; round < 2; round++) {
    state++;
    run_in_pool([] { state++; });
  }
  return state != 4;
}
