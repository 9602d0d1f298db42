// Fixes the order of threads by means that no mode sees. `reach` and `await` will not do for
// mode=predict, which takes the value of even a relaxed atomic as a reason for the order.
#pragma once
#include "case.h"

static int current_turn;
static inline void pass_turn(int turn) {
  __asm__ volatile("movl %1, %0" : "=m"(current_turn) : "r"(turn) : "memory");
}
static inline int unseen_turn(void) {
  int turn;
  __asm__ volatile("movl %1, %0" : "=r"(turn) : "m"(current_turn) : "memory");
  return turn;
}
static inline void await_turn(int turn) {
  while (unseen_turn() < turn) sched_yield();
}

#define UNDER(lock, statement)     \
  do {                             \
    pthread_mutex_lock(&(lock));   \
    statement;                     \
    pthread_mutex_unlock(&(lock)); \
  } while (0)
