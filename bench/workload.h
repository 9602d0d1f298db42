// What every workload shares, in C and in C++: its size argument and repeatable random numbers.
#ifndef BENCH_WORKLOAD_H
#define BENCH_WORKLOAD_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 2 };

static inline void require(int holds, const char *what) {
  if (!holds) {
    (void)fprintf(stderr, "failed: %s\n", what);
    _Exit(1);
  }
}

static inline size_t positive_number(const char *text) {
  char *end;
  const long number = strtol(text, &end, 10);
  require(number > 0 && *end == '\0', "the argument must be a positive number");
  return (size_t)number;
}

// Scales `usual` by the program's argument, a percentage.
static inline size_t scaled(size_t usual, int argc, char **argv) {
  const size_t percent = argc > 1 ? positive_number(argv[1]) : 100;
  return ((usual * percent) + 99) / 100;
}

// A linear congruential generator with Knuth's MMIX constants. Only its high bits are good.
static inline uint32_t next_random(uint64_t *state) {
  *state = (*state * 6364136223846793005ULL) + 1442695040888963407ULL;
  return (uint32_t)(*state >> 32U);
}

// A number below `bound`; small ones come much more often, as popular words and keys do.
static inline size_t skewed_random(uint64_t *state, size_t bound) {
  const size_t ceiling = (next_random(state) % bound) >> (next_random(state) % 8);
  return next_random(state) % (ceiling + 1);
}

#endif
