// A loop loads its array's address each time, and that changes halfway. Exactly the bytes that
// it wrote race, in both arrays and in both directions.
// expect: race
// only: tuned -O2
#include "../turns.h"

enum { LENGTH = 400, HALF = LENGTH / 2 };

static char first[LENGTH], second[LENGTH], third[LENGTH], fourth[LENGTH];
char *cells;

NOINLINE static void ascend(long end) {
  for (long i = 0; i < LENGTH; i++) {
    if (i == end) return;
    cells[i] = 1;  // <- race
    if (i == HALF) cells = second;
  }
}

NOINLINE static void descend(long end) {
  for (long i = LENGTH - 1; i >= 0; i--) {
    cells[i] = 1;  // <- race
    if (i == end) return;
    if (i == HALF) cells = fourth;
  }
}

static void fill(void) {
  volatile long near_top = LENGTH - 9, near_bottom = 9;
  cells = first;
  ascend(near_top);
  cells = third;
  descend(near_bottom);
}

static void probe(void) {
  KEEP(first[0]);             // <- race
  KEEP(first[HALF]);          // <- race
  KEEP(second[HALF + 1]);     // <- race
  KEEP(second[LENGTH - 10]);  // <- race
  KEEP(third[LENGTH - 1]);    // <- race
  KEEP(third[HALF]);          // <- race
  KEEP(fourth[HALF - 1]);     // <- race
  KEEP(fourth[9]);            // <- race
  KEEP(first[HALF + 1]);
  KEEP(second[HALF]);
  KEEP(second[LENGTH - 9]);
  KEEP(third[HALF - 1]);
  KEEP(fourth[HALF]);
  KEEP(fourth[8]);
}

int main(void) { IN_TURN(2, fill, probe); }
