// On request, each harmless cycle is reported with its reason.
// expect: finding
// options: deadlocks=strict
// report: one thread takes two of the steps
// report: cannot be here at the same time
// report: hold one outer lock
// report: only for another reader
#include "harmless.h"
