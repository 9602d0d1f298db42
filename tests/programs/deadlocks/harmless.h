// Four cycles, each of which cannot deadlock for a reason of its own.
#pragma once
#include "case.h"
pthread_mutex_t locks[6], gate;
pthread_rwlock_t tables[2];
#define NEST(take, give, outer, inner) (take(outer), take(inner), give(inner), give(outer))
#define NEST_MUTEXES(outer, inner) \
  NEST(pthread_mutex_lock, pthread_mutex_unlock, &locks[outer], &locks[inner])
THREAD(alone) {
  NEST_MUTEXES(0, 1);
  NEST_MUTEXES(1, 0);
  return 0;
}
THREAD(in_turn) {
  NEST_MUTEXES(2 + (intptr_t)arg, 3 - (intptr_t)arg);
  return 0;
}
THREAD(gated) {
  pthread_mutex_lock(&gate);
  NEST_MUTEXES(4 + (intptr_t)arg, 5 - (intptr_t)arg);
  pthread_mutex_unlock(&gate);
  return 0;
}
THREAD(reader) {
  intptr_t first = (intptr_t)arg;
  NEST(pthread_rwlock_rdlock, pthread_rwlock_unlock, &tables[first], &tables[1 - first]);
  return 0;
}
int main(void) {
  pthread_join(start(alone, 0), NULL);
  pthread_join(start(in_turn, 0), NULL);
  pthread_join(start(in_turn, 1), NULL);
  run_both(gated, gated);
  return run_both(reader, reader);
}
