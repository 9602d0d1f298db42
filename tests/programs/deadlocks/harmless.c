// A cycle that cannot deadlock is no finding.
// expect: clean
#include "harmless.h"
