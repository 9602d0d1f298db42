// A program's own new and delete serve the forms that it leaves alone.
// expect: clean
// repair: -static-libstdc++
#include "case.h"
#include <cassert>
#include <new>
int made, freed;
void *volatile block;
NOINLINE void *operator new(size_t size) {
  if (size > 1000000) throw std::bad_alloc();
  made++;
  return malloc(size);
}
NOINLINE void operator delete(void *memory) noexcept {
  freed++;
  free(memory);
}
int main() {
  made = freed = 0;
  block = operator new[](8);
  operator delete[](block);
  block = operator new(8, std::nothrow);
  operator delete(block, std::nothrow);
  block = operator new[](2000000, std::nothrow);
  KEEP(0);
  assert(!block && made == 2 && freed == 2);
}
