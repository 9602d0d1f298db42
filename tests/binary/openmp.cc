// Correct OpenMP, whose runtime orders threads with atomics of its own. Given an argument, it races.
#include <array>
#include <cstdio>

namespace {

constexpr int kCells = 1000;
std::array<int, kCells> first, second;
int visits;

}  // namespace

int main(int count, char **) {
  long sum = 0;
  for (int round = 0; round < 10; round++) {
#pragma omp parallel num_threads(3)
    {
#pragma omp for
      for (int i = 0; i < kCells; i++) first[i] = i + round;
#pragma omp for reduction(+ : sum) schedule(dynamic, 50)
      for (int i = 0; i < kCells; i++) sum += second[i] = first[kCells - 1 - i];
#pragma omp critical
      visits++;
#pragma omp single
      for (int i = 0; i < 8; i++) {
#pragma omp task
        first[i] = second[i];
      }
      if (count > 1) second[kCells - 1]++;  // The tests expect the race on line 29.
    }
  }
  std::printf("%ld %d\n", sum, visits);
}
