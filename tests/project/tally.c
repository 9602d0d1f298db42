#include "tally.h"
long tally;
void *tally_bump(void *result) {
  tally++;  // The tests expect the race on line 4.
  return result;
}
