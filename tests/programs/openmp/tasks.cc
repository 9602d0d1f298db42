// Tasks that wait for each other as they should, while their storage and stack frames are reused.
// expect: clean
// flags: -fopenmp
#include <omp.h>

#include <cassert>

#include "case.h"

struct Counted {
  long *value = new long(1);
  Counted() = default;
  Counted(const Counted &other) : value(new long(*other.value)) {}
  Counted &operator=(const Counted &) = delete;
  ~Counted() { delete value; }
};

long cells[200], x, y;

static long fibonacci(int n) {
  if (n < 2) return n;
  long first, second;
#pragma omp task shared(first) final(n < 4)
  first = fibonacci(n - 1);
#pragma omp task shared(second) untied if (n != 6)
  second = fibonacci(n - 2);
#pragma omp taskwait
  return first + second;
}

NOINLINE static void fill(long *frame) { *frame = 1; }

static void storage() {
  const Counted counted;
#pragma omp taskgroup
  for (int i = 0; i < 200; i++) {
#pragma omp task firstprivate(counted)
#pragma omp task firstprivate(counted)
    {
      long frame;
      fill(&frame);
      cells[i] = frame + ++*counted.value;
    }
  }
#pragma omp taskloop grainsize(1) firstprivate(counted)
  for (int i = 0; i < 200; i++) cells[i] += cells[i] + ++*counted.value;
#pragma omp taskloop grainsize(4) nogroup
  for (int i = 0; i < 200; i++) cells[i]++;
#pragma omp taskwait
  assert(cells[199] == 9);
}

static void dependences() {
  omp_depend_t writes_y;
#pragma omp depobj(writes_y) depend(inout : y)
#pragma omp task depend(out : x)
  x = 1;
  for (int i = 0; i < 4; i++) {
#pragma omp task depend(in : x) depend(mutexinoutset : y)
    y += x;
  }
#pragma omp task depend(inout : x)
  x++;
#pragma omp task depend(depobj : writes_y)
  y++;
#pragma omp task depend(in : x) if (false)
  assert(x == 2);
#pragma omp taskwait depend(in : y)
  assert(y == 5);
#pragma omp target nowait depend(inout : x) map(tofrom : x)
  x++;
#pragma omp taskwait
  assert(x == 3);
}

static void reductions() {
  long sum = 0;
#pragma omp taskgroup task_reduction(+ : sum)
  for (int i = 0; i < 30; i++) {
#pragma omp task in_reduction(+ : sum)
    sum++;
  }
#pragma omp taskloop reduction(+ : sum)
  for (int i = 0; i < 30; i++) sum++;
  assert(sum == 60);
}

static void events() {
  omp_event_handle_t event;
#pragma omp task detach(event) depend(out : x)
  y = 0;
#pragma omp task
  {
    x = 7;
    omp_fulfill_event(event);
  }
#pragma omp task depend(in : x)
  assert(x == 7);
#pragma omp taskwait
}

int main() {
  long sum = 0;
#pragma omp parallel num_threads(3) reduction(task, + : sum)
  {
#pragma omp task in_reduction(+ : sum)
    sum++;
  }
  assert(sum == 3);
  // A worker that has been in a region before, with one wait inside another.
#pragma omp parallel num_threads(3)
  if (omp_get_thread_num() == 1) {
#pragma omp task depend(out : x)
    {
#pragma omp task depend(out : y)
      y = 0;
#pragma omp taskwait depend(in : y)
      x = y;
    }
#pragma omp taskwait depend(in : x)
    assert(x == 0);
  }
#pragma omp parallel num_threads(3)
  {
#pragma omp single
    {
      assert(fibonacci(17) == 1597);
      storage();
      dependences();
      reductions();
      events();
#pragma omp task
      x = 9;
    }
    assert(x == 9);
  }
}
