// A thread is cancelled in a condition wait, a join, a read and a once routine.
// expect: clean
#include "case.h"
#include <assert.h>
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t never = PTHREAD_COND_INITIALIZER;
pthread_once_t once = PTHREAD_ONCE_INIT;
long guarded, attempts;
static void tidy(void *arg) {
  guarded++;
  pthread_mutex_unlock(&lock);
}
THREAD(waiter) {
  pthread_mutex_lock(&lock);
  pthread_cleanup_push(tidy, NULL);
  reach(1);
  for (;;) pthread_cond_wait(&never, &lock);
  pthread_cleanup_pop(0);
}
THREAD(reader) {
  char byte;
  return (void *)read((int)(intptr_t)arg, &byte, 1);
}
THREAD(joiner) { return (void *)(intptr_t)pthread_join((pthread_t)arg, NULL); }
static void attempt(void) {
  if (attempts++ == 0) {
    reach(2);
    pause();
  }
}
THREAD(initialiser) { return (void *)(intptr_t)pthread_once(&once, attempt); }
static void expect_cancelled(pthread_t thread) {
  void *result;
  pthread_join(thread, &result);
  assert(result == PTHREAD_CANCELED);
}
static void cancel(pthread_t thread) {
  pthread_cancel(thread);
  expect_cancelled(thread);
}
int main(void) {
  pthread_t thread = start(waiter, 0);
  await(1);
  pthread_mutex_lock(&lock);
  guarded++;
  pthread_mutex_unlock(&lock);
  cancel(thread);

  int ends[2];
  if (pipe(ends)) abort();
  thread = start(reader, ends[0]);
  cancel(start(joiner, (intptr_t)thread));
  cancel(thread);

  thread = start(initialiser, 0);
  await(2);
  pthread_cancel(thread);
  pthread_once(&once, attempt);
  expect_cancelled(thread);
  return guarded != 2 || attempts != 2;
}
