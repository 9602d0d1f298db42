// Strings that share their letters, with members that are in the library.
// expect: clean
// flags: -std=c++17 -D_GLIBCXX_USE_CXX11_ABI=0
// only: gcc -O0
#include "parts/library_counts.h"
int main() { share_everything(); }
