// Two threads that take turns on the same bytes, correctly, and leave much for the detector to keep.
#pragma once
#include "case.h"
#define SIZE (24 << 20)
static char *block;
static pthread_barrier_t turn;
NOINLINE static void set(char *place) { *place = 1; }
THREAD(takes_turns) {
  for (long round = 0; round < 2; round++) {
    long half = ((intptr_t)arg + round) % 2 * 64;
    for (long i = 0; i < SIZE; i += 128) set(block + i + half);
    pthread_barrier_wait(&turn);
  }
  return 0;
}
static inline int press(void) {
  block = malloc(SIZE);
  pthread_barrier_init(&turn, NULL, 2);
  int error = run_both(takes_turns, takes_turns);
  free(block);
  return error;
}
