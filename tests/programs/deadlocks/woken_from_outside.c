// Every thread waits, but another process, a timer's thread, a cancellation or a signal ends it.
// The delays only give the detector time to go wrong.
// expect: clean
#include "case.h"
#include <semaphore.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
enum { DELAY_MICROSECONDS = 300000 };
sem_t own, never;
THREAD(waiter) {
  while (sem_wait(arg)) {}
  return 0;
}
static void on_timer(union sigval unused) { sem_post(&own); }
static void on_signal(int unused) { sem_post(&own); }
static void post(void *semaphore) { sem_post(semaphore); }
THREAD(cancelled) {
  pthread_cleanup_push(post, &own);
  await(1);
  sem_wait(&never);
  pthread_cleanup_pop(0);
  return 0;
}
static void by_process(void) {
  sem_t *shared = mmap(0, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  sem_init(shared, 1, 0);
  if (fork() == 0) {
    for (int i = 0; i < 2; i++) usleep(DELAY_MICROSECONDS), sem_post(shared);
    _exit(0);
  }
  waiter(shared);
  pthread_join(start(waiter, (intptr_t)shared), NULL);
  wait(NULL);
}
static void by_timer(void) {
  struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_timer};
  timer_t timer;
  timer_create(CLOCK_MONOTONIC, &event, &timer);
  timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = DELAY_MICROSECONDS * 1000L}, NULL);
  waiter(&own);
}
static void by_cancellation(void) {
  pthread_t thread = start(cancelled, 0);
  pthread_cancel(thread);
  reach(1);
  waiter(&own);
  pthread_join(thread, NULL);
}
static void by_signal(void) {
  signal(SIGALRM, on_signal);
  setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = DELAY_MICROSECONDS}, NULL);
  pthread_join(start(waiter, (intptr_t)&own), NULL);
}
int main(void) {
  // Each in a process of its own, where it is the only way out.
  void (*const ways[])(void) = {by_process, by_timer, by_cancellation, by_signal};
  sem_init(&own, 0, 0), sem_init(&never, 0, 0);
  for (int i = 0; i < 4; i++)
    if (fork() == 0) ways[i](), _exit(0);
  int status = 0, failures = 0;
  while (wait(&status) > 0) failures += status != 0;
  return failures;
}
