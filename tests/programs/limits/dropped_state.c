// Dropping state causes no false report, and the summary tells of it.
// expect: clean
// options: memory_limit_mb=36
// report: no findings
// report: to keep under memory_limit_mb
#include "pressure.h"
int main(void) { return press(); }
