// The new-handler runs, bad_alloc is thrown, and the nothrow forms catch it.
// expect: clean
// repair: -static-libstdc++
#include "case.h"
#include <cassert>
#include <new>
volatile size_t huge = SIZE_MAX / 4;
void *volatile block;
int calls;
static void give_up_slowly() { if (++calls == 3) std::set_new_handler(nullptr); }
static void give_up() { throw std::bad_alloc(); }
int main() {
  std::set_new_handler(give_up_slowly);
  try {
    block = operator new(huge);
    abort();
  } catch (const std::bad_alloc &) {
    assert(calls == 3);
  }
  block = operator new[](huge, std::align_val_t(64), std::nothrow);
  assert(!block);
  std::set_new_handler(give_up);
  block = operator new(huge, std::nothrow);
  assert(!block);
}
