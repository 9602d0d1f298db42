// A libstdc++ in the executable overrides the runtime's stand-ins.
// expect: clean
// flags: -std=c++17 -static-libstdc++ -static-libgcc
// only: gcc -O2
#include "parts/library_counts.h"
int main() { share_everything(); }
