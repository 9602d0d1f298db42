// A benign race is excused on its own bytes only, and only until they are freed.
// expect: race
#include <deadheat/annotations.h>

#include "turns.h"
void AnnotateBenignRace(const char *file, int line, void *address, const char *why);

struct {
  _Alignas(8) int excused;
  int neighbour;
} sized, by_address;
long statistic;
ANNOTATE_BENIGN_RACE_STATIC(statistic, "approximate")
char table[3 * 4096];
long *block;

static void write_all(void) {
  sized.excused++;
  by_address.excused++;
  statistic++;
  memset(table, 1, sizeof table);
  (*block)++;
  KEEP(0);
  sized.neighbour++;  // <- race
  KEEP(0);
  by_address.neighbour++;  // <- race
}

static void write_successor(void) {
  (*block)++;  // <- race
}

int main(void) {
  ANNOTATE_BENIGN_RACE(&sized.excused, "approximate");
  AnnotateBenignRace(__FILE__, __LINE__, &by_address.excused, NULL);
  ANNOTATE_BENIGN_RACE_SIZED(table, sizeof table, "always the same value");
  block = calloc(1, sizeof *block);
  ANNOTATE_BENIGN_RACE(block, "approximate");
  IN_TURN(2, write_all, write_all);
  free(block);
  block = calloc(1, sizeof *block);
  IN_TURN(2, write_successor, write_successor);
  free(block);
}
