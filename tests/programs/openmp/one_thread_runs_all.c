// Tasks and chunks race with each other although the second thread keeps away from them all.
// expect: race
// flags: -fopenmp
// report: in OpenMP task
// report: in OpenMP parallel region
// report: one thread ran both
// absent: _omp_
// absent: omp_outlined
// absent: libgomp
// absent: libomp
#include <omp.h>

#include "case.h"

long far_apart, grandchild, cousins, looped, chunked;

static void tasks(void) {
  for (int i = 0; i < 500; i++) {
#pragma omp task  // <- the construct
    if (i == 3 || i == 490) far_apart++;  // <- race
  }
#pragma omp task
#pragma omp task
  grandchild = 1;  // <- race
#pragma omp taskwait
  grandchild = 2;  // <- race
  for (int i = 0; i < 2; i++) {
#pragma omp task depend(in : cousins)
#pragma omp task depend(inout : cousins)
    cousins++;  // <- race
  }
#pragma omp taskloop num_tasks(2)
  for (int i = 0; i < 2; i++) looped += i;  // <- race
}

int main(void) {
#pragma omp parallel num_threads(2)
  {
    if (omp_get_thread_num() != 0) await(1);
#pragma omp for schedule(dynamic) nowait
    for (int i = 0; i < 4; i++) chunked += i;  // <- race
    if (omp_get_thread_num() == 0) {
#pragma omp taskgroup
      tasks();
      reach(1);
    }
  }
}
