// Runs functions one after the other on different threads, with no happens-before edge between them.
#pragma once
#include "case.h"

typedef void (*Turn)(void);
enum { MOST_TURNS = 8 };

static Turn turns[MOST_TURNS];
static int turn_count, turn_threads, first_step;

THREAD(take_turns) {
  for (int turn = (int)(intptr_t)arg; turn < turn_count; turn += turn_threads) {
    await(first_step + turn);
    turns[turn]();
    reach(first_step + turn + 1);
  }
  // A thread that ended now would have its accesses checked early.
  await(first_step + turn_count);
  return 0;
}

static inline void run_turns(int threads, const Turn *list, int count) {
  pthread_t started[MOST_TURNS];
  memcpy((void *)turns, (const void *)list, count * sizeof *list);
  turn_count = count;
  turn_threads = threads;
  for (int i = 0; i < threads; i++) started[i] = start(take_turns, i);
  for (int i = 0; i < threads; i++) pthread_join(started[i], NULL);
  first_step += count;
}

// The turns go round this many threads, which are joined at the end.
#define IN_TURN(threads, ...)                               \
  do {                                                      \
    const Turn list[] = {__VA_ARGS__};                      \
    run_turns(threads, list, sizeof list / sizeof list[0]); \
  } while (0)
