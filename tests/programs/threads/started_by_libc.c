// libc starts the threads that run the callbacks of a timer and of asynchronous I/O.
// expect: race
// repair: -DIN_TIME
#include "case.h"
#include <aio.h>
#include <fcntl.h>
#include <semaphore.h>
#include <signal.h>
#include <time.h>
sem_t done;
long calls, late;
static void on_event(union sigval value) {
  calls++;
  if (value.sival_int) {
    await(1);
    KEEP(late);  // <- race
  }
  sem_post(&done);
}
int main(void) {
  struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_event};
  static char byte;
  static struct aiocb request;
  request = (struct aiocb){
      .aio_fildes = open("/dev/zero", O_RDONLY), .aio_buf = &byte, .aio_nbytes = 1, .aio_sigevent = event};
  sem_init(&done, 0, 0);
  calls = 10;
  aio_read(&request);
  sem_wait(&done);

  timer_t timer;
  struct itimerspec soon = {.it_value = {.tv_nsec = 1000000}};
  event.sigev_value.sival_int = 1;
  timer_create(CLOCK_MONOTONIC, &event, &timer);
  calls++;
  timer_settime(timer, 0, &soon, NULL);
#ifndef IN_TIME
  late = 1;  // <- race
#endif
  reach(1);
  sem_wait(&done);
  return calls != 13;
}
