// What these programs have in place of a network, a disk, real work and a logging library.
#pragma once
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

// Stands for a wait on the network or the disk.
static inline void wait_for_io(int milliseconds) { usleep(milliseconds * 1000); }

// Takes about a millisecond for each round, and touches no memory.
static inline uint64_t crunch(uint64_t state, int rounds) {
  for (long i = 0; i < rounds * 600000L; i++) {
    state = (state ^ state >> 29) * 0x9e3779b97f4a7c15 + 1;
    __asm__ volatile("" : "+r"(state));
  }
  return state;
}

static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;

static inline void log_line(const char *what, long number) {
  pthread_mutex_lock(&log_lock);
  printf("%s %ld\n", what, number);
  pthread_mutex_unlock(&log_lock);
}

static inline pthread_t spawn(void *(*body)(void *), void *argument) {
  pthread_t thread;
  if (pthread_create(&thread, NULL, body, argument)) abort();
  return thread;
}
