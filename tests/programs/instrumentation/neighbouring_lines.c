// Stores to neighbouring fields could be one vector store. Each keeps its own line.
// expect: race
#include "case.h"
struct record {
  int first, second, third, fourth;
} shared;
NOINLINE void fill(struct record *record, int value) {
  record->first = value;
  record->second = value;  // <- race
  record->third = value;
  record->fourth = value;
}
THREAD(fills) {
  fill(&shared, 1);
  return 0;
}
THREAD(reads) {
  KEEP(shared.second + 1);  // <- race
  return 0;
}
int main(void) { return run_both(fills, reads); }
