// The three false reports of a hybrid detector (ThreadSanitizer, WBIA 2009, section 6.4).
// Each program that includes this marks the accesses by defining the functions declared here.
#pragma once
#include <deadheat/annotations.h>

#include "modes/unseen_turns.h"

#ifdef ANNOTATED
#define IF_ANNOTATED(annotation) annotation
#else
#define IF_ANNOTATED(annotation)
#endif

static void update_result(long *result);
static void update_message(long *message);
static void use_object(const long *object);
static void delete_object(long *object);

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

// The condition holds before the waiter comes, so it never waits.
static pthread_cond_t wake = PTHREAD_COND_INITIALIZER;
static long result, is_done;
THREAD(signaller) {
  update_result(&result);
  UNDER(lock, is_done = 1; pthread_cond_signal(&wake));
  pass_turn(1);
  return 0;
}
THREAD(waiter) {
  await_turn(1);
  pthread_mutex_lock(&lock);
  while (!is_done) pthread_cond_wait(&wake, &lock);
  IF_ANNOTATED(ANNOTATE_CONDVAR_LOCK_WAIT(&wake, &lock));
  pthread_mutex_unlock(&lock);
  update_result(&result);
  return 0;
}

static long message, *queue[4], queued;
THREAD(putter) {
  update_message(&message);
  UNDER(lock, queue[queued++] = &message; IF_ANNOTATED(ANNOTATE_HAPPENS_BEFORE(&message)));
  return 0;
}
THREAD(getter) {
  long *got = NULL;
  for (; !got; sched_yield()) UNDER(lock, got = queued ? queue[--queued] : NULL);
  IF_ANNOTATED(ANNOTATE_HAPPENS_AFTER(got));
  update_message(got);
  return 0;
}

static long *object, references = 2;
THREAD(sharer) {
  long left = 0;
  use_object(object);
  IF_ANNOTATED(ANNOTATE_HAPPENS_BEFORE(&references));
  UNDER(lock, left = --references);
  if (left == 0) {
    IF_ANNOTATED(ANNOTATE_HAPPENS_AFTER(&references));
    delete_object(object);
  }
  return 0;
}

static int hand_over_thrice(void) {
  object = calloc(1, sizeof *object);
  return run_both(signaller, waiter) || run_both(putter, getter) || run_both(sharer, sharer);
}
