// Takes locks one inside the other, and gives them up.
#pragma once
#include "case.h"

#define MUTEX PTHREAD_MUTEX_INITIALIZER

static NOINLINE __attribute__((unused)) void nest(pthread_mutex_t *outer, pthread_mutex_t *inner) {
  pthread_mutex_lock(outer);
  pthread_mutex_lock(inner);
  pthread_mutex_unlock(inner);
  pthread_mutex_unlock(outer);
}
