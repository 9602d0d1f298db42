// Each variable races in a function that is exempt in another way, but for `plain`.
#include "case.h"

int attributed, listed, plain, published, ready;

NOINLINE __attribute__((no_sanitize("thread"))) void by_attribute(void) { attributed++; }
NOINLINE void by_list(void) { listed++; }
NOINLINE void checked(void) { plain++; }

// An exempt function's atomics still order the accesses around it.
NOINLINE void by_list_publish(void) { __atomic_store_n(&ready, 1, __ATOMIC_RELEASE); }

THREAD(worker) {
  by_attribute();
  by_list();
  checked();
  if (arg) {
    while (!__atomic_load_n(&ready, __ATOMIC_ACQUIRE)) sched_yield();
  }
  published++;
  by_list_publish();
  return NULL;
}

int main(void) { return run_both(worker, worker); }
