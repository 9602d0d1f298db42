// Each construct here lacks what would order it.
// expect: race
// flags: -fopenmp
// report: omp critical
#include <omp.h>

#include "case.h"

long cells[100], first, sectioned, guarded, per_team, locked, chain[40];

int main(void) {
#pragma omp parallel num_threads(2)
  {
#pragma omp for schedule(static) nowait
    for (int i = 0; i < 100; i++) cells[i] = i;  // <- race
#pragma omp single
    first = cells[0] + cells[99];  // <- race
#pragma omp sections
    {
#pragma omp section
      sectioned = 1;  // <- race
#pragma omp section
      sectioned = 2;  // <- race
    }
    if (omp_get_thread_num() == 0) {
#pragma omp critical(one)
      guarded += 1;  // <- race
    } else {
#pragma omp critical(other)
      guarded *= 3;  // <- race
    }
  }
#pragma omp parallel for schedule(dynamic, 4) num_threads(2)
  for (int i = 1; i < 40; i++) chain[i] = chain[i - 1] + 1;  // <- race
#pragma omp teams num_teams(2)
  per_team++;  // <- race
#pragma omp target teams distribute parallel for map(tofrom : locked)
  for (int i = 0; i < 8; i++) {
#pragma omp critical
    locked++;  // <- race
  }
#pragma omp teams
  {
    long of_team = 0;
#pragma omp parallel num_threads(2)
    of_team++;  // <- race
    KEEP(of_team);
  }
}
