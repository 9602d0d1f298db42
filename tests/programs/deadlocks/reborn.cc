// A lock at a dead one's address has nothing to do with it, though no call says that it died.
// expect: finding
// repair: -DREBORN
#include "case.h"
#include <mutex>
#include <new>
#include <shared_mutex>
struct Pair {
  std::mutex plain;
  std::shared_mutex shared;
};
Pair *pair;
THREAD(worker) {
  for (int round = 0; round < 3; round++) {
    await(2 * round + 1);
    Pair *locks = __atomic_load_n(&pair, __ATOMIC_ACQUIRE);
    {
      std::lock_guard outer(locks->plain);
      std::lock_guard inner(locks->shared);
    }
    __atomic_store_n(&pair, nullptr, __ATOMIC_RELEASE);
    reach(2 * round + 2);
  }
  return nullptr;
}
static void lend(Pair *locks, int round) {
  __atomic_store_n(&pair, locks, __ATOMIC_RELEASE);
  reach(2 * round + 1);
  await(2 * round + 2);
  KEEP(__atomic_load_n(&pair, __ATOMIC_ACQUIRE));
}
static void backward(Pair *locks) {
  std::lock_guard outer(locks->shared);
  std::lock_guard inner(locks->plain);
}
static NOINLINE void on_stack(bool lends) {
  Pair locks;
  lends ? lend(&locks, 0) : backward(&locks);
}
int main() {
  pthread_t thread = start(worker, 0);
  on_stack(true);
  on_stack(false);

  auto *locks = new Pair;
  lend(locks, 1);
  delete locks;
  locks = new Pair;
  backward(locks);

  new (locks) Pair;
  lend(locks, 2);
#ifdef REBORN
  new (locks) Pair;
#endif
  backward(locks);
  return pthread_join(thread, nullptr);
}
