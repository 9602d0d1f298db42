// Blocks that one thread frees come back to another, with no ordering that a detector can see.
#pragma once
#include "case.h"
enum { BLOCKS = 3000 };
static inline void churn(void *(*take)(size_t), void (*give)(void *)) {
  char *blocks[BLOCKS];
  for (int index = 0; index < BLOCKS; index++) *(blocks[index] = (char *)take(1 + index % 200)) = 1;
  for (int index = 0; index < BLOCKS; index++) give(blocks[index]);
}
static inline void *cleared(size_t size) { return calloc(size, 1); }
static inline void *grown(size_t size) { return realloc(malloc(size), 2 * size); }
static inline void churn_in_turn(intptr_t thread) {
  for (int step = (int)thread; step < 6; step += 2) {
    await(step);
    churn(step < 2 ? malloc : step < 4 ? cleared : grown, free);
    reach(step + 1);
  }
}
