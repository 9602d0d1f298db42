// Reads, writes and synchronisation are ignored each by itself, and only within their stretch.
// expect: race
#include <deadheat/annotations.h>
#include <signal.h>

#include "turns.h"
void __tsan_ignore_thread_begin(void);
void __tsan_ignore_thread_end(void);

long quiet[6], loud_write, loud_read, loud_after, under_lock, while_off, once_on;
char text[200], *block;
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
int flag;

static void write_all(void) {
  memset(quiet, 1, sizeof quiet);
  memset(text, 1, sizeof text - 1);
  block[0] = 1;
  loud_write = 1;  // <- race
  KEEP(0);
  loud_read = 1;  // <- race
  KEEP(0);
  loud_after = 1;  // <- race
}
static void ignore_some(void) {
  ANNOTATE_IGNORE_READS_BEGIN();
  ANNOTATE_IGNORE_READS_BEGIN();
  ANNOTATE_IGNORE_READS_END();
  KEEP(quiet[0] + strlen(text) + loud_after);
  loud_write = 2;  // <- race
  ANNOTATE_IGNORE_READS_END();

  ANNOTATE_IGNORE_WRITES_BEGIN();
  quiet[1] = 2;
  free(block);
  KEEP(loud_read);  // <- race
  ANNOTATE_IGNORE_WRITES_END();

  ANNOTATE_IGNORE_READS_AND_WRITES_BEGIN();
  quiet[2]++;
  ANNOTATE_IGNORE_READS_AND_WRITES_END();
  __tsan_ignore_thread_begin();
  quiet[3]++;
  __tsan_ignore_thread_end();
  KEEP(ANNOTATE_UNPROTECTED_READ(quiet[4]));
  KEEP(loud_after);  // <- race
}

static void hand_over(void) {
  pthread_mutex_lock(&mutex);
  under_lock = 1;  // <- race
  pthread_mutex_unlock(&mutex);
  quiet[5] = 1;
  __atomic_store_n(&flag, 1, __ATOMIC_RELEASE);
}
static void take_unheard(void) {
  ANNOTATE_IGNORE_SYNC_BEGIN();
  pthread_mutex_lock(&mutex);
  pthread_mutex_unlock(&mutex);
  KEEP(__atomic_load_n(&flag, __ATOMIC_ACQUIRE));
  ANNOTATE_IGNORE_SYNC_END();
  under_lock = 2;  // <- race
  KEEP(__atomic_load_n(&flag, __ATOMIC_ACQUIRE));
  quiet[5] = 2;
}

long in_handler;
static void on_signal(int unused) {
  in_handler = 1;
  __atomic_store_n(&flag, 2, __ATOMIC_RELEASE);
}
static void interrupt_stretch(void) {
  ANNOTATE_IGNORE_SYNC_BEGIN();
  raise(SIGUSR1);
  ANNOTATE_IGNORE_SYNC_END();
}
static void hear_handler(void) {
  if (__atomic_load_n(&flag, __ATOMIC_ACQUIRE) == 2) in_handler = 2;
}

static void switch_off(void) { ANNOTATE_ENABLE_RACE_DETECTION(0); }
static void write_while_off(void) { while_off++; }
static void switch_on(void) {
  ANNOTATE_ENABLE_RACE_DETECTION(1);
  while_off++;
  once_on = 1;  // <- race
}
static void write_once_on(void) {
  once_on = 2;  // <- race
}

int main(void) {
  block = malloc(8);
  IN_TURN(2, write_all, ignore_some);
  IN_TURN(2, hand_over, take_unheard);
  signal(SIGUSR1, on_signal);
  IN_TURN(2, interrupt_stretch, hear_handler);
  IN_TURN(2, switch_off, write_while_off, switch_on, write_once_on);
}
