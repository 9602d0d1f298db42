// libstdc++ calls the builtins by names that no compiler flag turns off.
// expect: race
#include <algorithm>
#include <array>
#include <string_view>
#include <utility>
#include "case.h"
static_assert(std::string_view("ab") < std::string_view("ac"), "comparisons stay constant");
std::array<char, 24> filled, copied, source;
std::pair<int, int> pair;
THREAD(whole) {
  std::fill(filled.begin(), filled.end(), 'x');  // <- race
  std::copy(source.begin(), source.end(), copied.begin());  // <- race
  __builtin_memcpy(static_cast<void *>(&pair), source.data(), sizeof(std::pair<int, int>));
  reach(1);
  return nullptr;
}
THREAD(part) {
  await(1);
  filled[20] = 1;  // <- race
  copied[20] = 1;  // <- race
  return nullptr;
}
int main() { return run_both(whole, part); }
