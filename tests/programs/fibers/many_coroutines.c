// Thousands of coroutines move between threads and start each other, on stacks that are freed and
// used again. The one race at the end still has its whole stack.
// expect: race
// repair: -DQUIET
// output: 6000 ended
#include "coroutine.h"

enum { LIVE = 2000, TOTAL = 6000 };

typedef struct Task {
  ucontext_t context, *worker;
  struct Task *next;
  int number, has_ended;
  char stack[STACK_BYTES];
} Task;

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
Task *head, **tail = &head;
int made, ended;
long shared;
static __thread Task *starting;

static NOINLINE void yield(Task *task) {
  swapcontext(&task->context, task->worker);
  KEEP(0);
}
static NOINLINE void count(long *cell) {
  ++*cell;  // <- race
}
static NOINLINE void work(Task *task) {
  long local = 0;
  for (int round = 0; round < 3; round++) {
    count(task->number == TOTAL ? &shared : &local);  // <- caller
    yield(task);
  }
}
static void body(void) {
  Task *task = starting;
  work(task);  // <- caller
  task->has_ended = 1;
  setcontext(task->worker);
}

static void push(Task *task) {
  task->next = NULL;
  *tail = task;
  tail = &task->next;
}
static void add_task(void) {
  Task *task = malloc(sizeof *task);
  task->number = ++made;
  task->has_ended = 0;
  prepare(&task->context, task->stack, body, NULL);
  push(task);
}

THREAD(worker) {
  ucontext_t own;
  pthread_mutex_lock(&mutex);
  for (Task *task; (task = head);) {
    if (!(head = task->next)) tail = &head;
    pthread_mutex_unlock(&mutex);
    task->worker = &own;
    starting = task;
    swapcontext(&own, &task->context);
    pthread_mutex_lock(&mutex);
    if (task->has_ended) {
      free(task);
      ended++;
      if (made < TOTAL) add_task();
    } else {
      push(task);
    }
  }
  pthread_mutex_unlock(&mutex);
  return 0;  // NOLINT(clang-analyzer-core.StackAddressEscape): each worker sets it before use
}

THREAD(rival) {
#ifndef QUIET
  shared = 1;  // <- race
#endif
  return 0;
}

int main(void) {
  pthread_t thread = start(rival, 0);
  while (made < LIVE) add_task();
  run_both(worker, worker);
  printf("%d ended\n", ended);
  fflush(stdout);
  return pthread_join(thread, NULL);
}
