// Code that keeps changing between its two copies computes the same, and its locks still count.
// expect: clean
// flags: --deadheat-sampling
// options: sampling=29
// only: tuned
// output: 5260480 80000
// report: sampling=29
#include "case.h"
#include <map>
#include <mutex>
std::mutex lock;
std::map<int, long> counts;
long total;

NOINLINE static long interpret(const unsigned char *code, long value) {
  static void *const labels[] = {&&twice, &&less, &&stop};
  goto *labels[*code++];
twice:
  value *= 2;
  goto *labels[*code++];
less:
  value -= 3;
  goto *labels[*code++];
stop:
  if (value % 101 == 0) {
    throw value;
  }
  return value;
}

THREAD(works) {
  unsigned char code[] = {0, 1, 0, 0, 1, 2};
  long sum = 0;
  for (int i = 0; i < 40000; i++) {
    code[i % 5] ^= 1;
    try {
      sum += interpret(code, i) % 128;
    } catch (long value) {
      sum += value % 512;
    }
    const std::lock_guard<std::mutex> guard(lock);
    counts[i % 97]++;
  }
  const std::lock_guard<std::mutex> guard(lock);
  total += sum;
  return nullptr;
}

int main() {
  const int status = run_both(works, works);
  long turns = 0;
  for (const auto &count : counts) {
    turns += count.second;
  }
  printf("%ld %ld\n", total, turns);
  return status;
}
