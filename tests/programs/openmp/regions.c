// Regions, barriers and every kind of worksharing order what the standard says that they do.
// expect: clean
// flags: -fopenmp
#include <assert.h>
#include <omp.h>

#include "case.h"

enum { N = 240 };
long a[N], b[N], grid[16][16], total, last;
static long own;
#pragma omp threadprivate(own)

#define PRAGMA(text) _Pragma(#text)
#define ROTATE(...)                                  \
  PRAGMA(omp for __VA_ARGS__)                        \
  for (int i = 0; i < N; i++) b[i] = a[(i + 7) % N]; \
  PRAGMA(omp for __VA_ARGS__)                        \
  for (unsigned long long i = 0; i < limit; i++) a[i] = b[N - 1 - i] + 1;

static void loops(unsigned long long limit) {
#pragma omp parallel num_threads(3)
  {
    ROTATE(schedule(static))
    ROTATE(schedule(static, 5))
    ROTATE(schedule(dynamic, 3))
    ROTATE(schedule(monotonic : dynamic))
    ROTATE(schedule(guided))
    ROTATE(schedule(runtime))
#pragma omp for schedule(static) nowait
    for (int i = 0; i < N; i++) b[i] = i;
#pragma omp for schedule(static) lastprivate(last)
    for (int i = 0; i < N; i++) last = b[i];
    assert(last == N - 1);
  }
#pragma omp parallel for schedule(dynamic) num_threads(3)
  for (int i = 0; i < N; i++) a[i] = b[i];
}

static void ordered(void) {
#pragma omp parallel num_threads(3)
  {
#pragma omp for ordered schedule(dynamic)
    for (int i = 1; i < 20; i++) {
#pragma omp ordered
      a[i] += a[i - 1];
    }
#pragma omp for ordered(2) schedule(static, 1)
    for (int i = 1; i < 16; i++)
      for (int j = 1; j < 16; j++) {
#pragma omp ordered depend(sink : i - 1, j) depend(sink : i, j - 1)
        grid[i][j] = grid[i - 1][j] + grid[i][j - 1];
#pragma omp ordered depend(source)
      }
  }
}

static void one_thread_at_a_time(void) {
  own = 5;
#pragma omp parallel num_threads(3) copyin(own)
  {
    long chosen;
#pragma omp single copyprivate(chosen)
    chosen = total = own;
    own += chosen + total;
#pragma omp barrier
#pragma omp master
    total = 0;
#pragma omp barrier
#pragma omp sections
    {
#pragma omp section
      a[0] = total;
#pragma omp section
      a[1] = total;
    }
#pragma omp single
    total = a[0] + a[1];
  }
}

typedef struct {
  long low, high;
} Span;
#pragma omp declare reduction(widen:Span : omp_out.high += omp_in.high) initializer(omp_priv = {0, 0})

// Four threads or fewer use atomics or a lock, and more use a tree.
static void reductions(int threads) {
  long sum = 0, sums[4] = {0};
  Span span = {0, 0};
#pragma omp parallel num_threads(threads) reduction(+ : sums[ : 4])
  {
#pragma omp for reduction(+ : sum) reduction(widen : span)
    for (int i = 0; i < N; i++) sum++, span.high++;
    sums[1] += sum + span.high;
  }
  assert(sums[1] == 2L * N * threads);
}

static void nesting(void) {
  omp_set_max_active_levels(2);
#pragma omp parallel num_threads(2)
  {
    long pair[2] = {0};
    for (int round = 0; round < 3; round++) {
#pragma omp parallel num_threads(2) if (round != 1)
      pair[(omp_get_thread_num() + round) % 2]++;
    }
    assert(pair[0] + pair[1] == 5);
  }
}

static void teams(void) {
  long sum = 0;
#pragma omp teams num_teams(2) reduction(+ : sum)
  sum++;
#pragma omp target teams distribute parallel for num_teams(2) map(tofrom : a) reduction(+ : sum)
  for (int i = 0; i < N; i++) sum += a[i]++;
  total = sum + a[N - 1];
}

int main(void) {
  loops(N);
  ordered();
  one_thread_at_a_time();
  reductions(3);
  reductions(6);
  nesting();
  teams();
}
