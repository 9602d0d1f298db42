// A race is reported before the process dies, and the death is unchanged.
// expect: finding
// status: -6
// report: racing.h
#include "racing.h"
int main(void) {
  race();
  abort();
}
