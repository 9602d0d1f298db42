// Every rank sums a vector with OpenMP. Given an argument, the odd ones race as they do.
#include <mpi.h>
#include <stdio.h>

enum { CELLS = 1000 };

static double cells[CELLS];
static int visits;

int main(int count, char **words) {
  int provided, rank;
  MPI_Init_thread(&count, &words, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  double own = 0, total = 0;
#pragma omp parallel for num_threads(2) reduction(+ : own)
  for (int i = 0; i < CELLS; i++) {
    own += cells[i] = rank;
    if (count > 1 && rank % 2 == 1) visits++;  // The tests expect the race on line 18.
  }
  MPI_Allreduce(&own, &total, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  if (rank == 0) printf("%g\n", total + visits);
  MPI_Finalize();
}
