// A library that is built with no checks.
#pragma once
struct Wide {
  long words[80];
};
void futex_lock(int *word);
void futex_unlock(int *word);
// Runs `job` in a thread of the library's, and waits for it.
void run_in_pool(void (*job)());
long double sum(Wide wide, double more);
void fail();
