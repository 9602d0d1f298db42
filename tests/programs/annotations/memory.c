// Memory that changes hands by means that the detector cannot see.
// expect: race
#include <deadheat/annotations.h>
#include <sanitizer/tsan_interface.h>

#include "turns.h"

long warm_up[8192], pooled[4], beside_pool;
static NOINLINE void fill(long *cell) { *cell = 1; }

// After this many accesses, the last ones wait in the thread's log.
static void use_pooled(void) {
  beside_pool = 1;  // <- race
  for (int i = 0; i <= 8192; i++) fill(i < 8192 ? &warm_up[i] : &pooled[0]);
}
static void reuse_pooled(void) {
  ANNOTATE_NEW_MEMORY(pooled, sizeof pooled);
  pooled[0] = 2;
  KEEP(0);
  beside_pool = 2;  // <- race
}

struct {
  long *more, late;
} message;
long attachment;
static void publish(void) {
  attachment = 1;
  message.more = &attachment;
  ANNOTATE_PUBLISH_MEMORY_RANGE(&message, sizeof message);
  message.late = 1;  // <- race
}
static void receive(void) {
  KEEP(*message.more);
  KEEP(message.late);  // <- race
}

long shared;
static void read_shared(void) { KEEP(shared); }
static void take_back(void) {
  ANNOTATE_UNPUBLISH_MEMORY_RANGE(&shared, sizeof shared);
  shared = 1;
}

long flushed, again;
static NOINLINE void write_again(void) {
  again++;  // <- race
}
static void write_flushed(void) {
  flushed++;
  KEEP(again);
}
static void flush_state(void) {
  ANNOTATE_FLUSH_STATE();
  flushed++;
}
static void flush_memory(void) {
  __tsan_flush_memory();
  flushed++;
}
static void read_again(void) {
  KEEP(again);  // <- race
}

int main(void) {
  IN_TURN(2, use_pooled, reuse_pooled);
  IN_TURN(2, publish, receive);
  IN_TURN(3, read_shared, read_shared, take_back);
  IN_TURN(2, write_flushed, flush_memory);
  IN_TURN(2, write_flushed, flush_state, read_again, write_again);
}
