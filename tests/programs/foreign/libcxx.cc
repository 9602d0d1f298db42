// LLVM's C++ library.
// expect: clean
// flags: -std=c++17 -stdlib=libc++
// only: tuned clang-22 -O2
#include "parts/library_counts.h"
int main() { share_everything(); }
