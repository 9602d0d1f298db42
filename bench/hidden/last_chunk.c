// Whoever took the last chunk adds them all up. That chunk is the largest, so the rest are done.
#include <stdatomic.h>

#include "service.h"

enum { CHUNKS = 5 };
static const int sizes[CHUNKS] = {1, 1, 1, 1, 24};
atomic_int next_chunk;
uint64_t sums[CHUNKS], total;

static void *work(void *unused) {
  int last_taken = -1;
  for (int chunk; (chunk = atomic_fetch_add(&next_chunk, 1)) < CHUNKS; last_taken = chunk)
    sums[chunk] = crunch(chunk, sizes[chunk]);  // <- race
  if (last_taken == CHUNKS - 1)
    for (int chunk = 0; chunk < CHUNKS; chunk++) total += sums[chunk];  // <- race
  return NULL;
}

int main(void) {
  pthread_t first = spawn(work, NULL), second = spawn(work, NULL);
  pthread_join(first, NULL);
  pthread_join(second, NULL);
  printf("%lx\n", total);
}
