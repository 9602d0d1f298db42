// Objects keep their accesses, monitors and volatile fields when the collector moves them.
// expect: race
// report: Java
// report: Account.deposit
// report: Account.java:12
// output: status 66
#include <assert.h>

#include "turns.h"
void __tsan_java_init(void *heap, size_t size);
int __tsan_java_fini(void);
void __tsan_java_alloc(void *object, size_t size);
void __tsan_java_free(void *object, size_t size);
void __tsan_java_move(void *from, void *to, size_t size);
size_t __tsan_java_find(void **from, void *end);
void __tsan_java_finalize(void);
void __tsan_java_mutex_lock(void *object);
void __tsan_java_mutex_unlock(void *object);
void __tsan_java_mutex_read_lock(void *object);
void __tsan_java_mutex_read_unlock(void *object);
void __tsan_java_mutex_lock_rec(void *object, int depth);
int __tsan_java_mutex_unlock_rec(void *object);
void __tsan_java_acquire(void *field);
void __tsan_java_release(void *field);
void __tsan_java_release_store(void *field);
void __tsan_write8_pc(void *address, uintptr_t code);

static const uintptr_t deposit = 1UL << 60 | 7;
void __tsan_symbolize_external_ex(uintptr_t code,
                                  void (*add)(void *, const char *, const char *, int, int),
                                  void *frames) {
  if (code == deposit) add(frames, "Account.deposit", "Account.java", 12, 3);
}

typedef struct {
  long header, guarded, flag, published, unguarded, interpreted, superseded, last_words;
} Object;
_Alignas(64) long heap[64];
// The two overlap, and lie differently across cache lines.
#define OLD ((Object *)&heap[2])
#define NEW ((Object *)&heap[7])

static void before_move(void) {
  __tsan_java_mutex_lock(OLD);
  __tsan_java_mutex_lock(OLD);
  OLD->guarded = 1;
  assert(__tsan_java_mutex_unlock_rec(OLD) == 2);
  __tsan_java_mutex_lock_rec(OLD, 2);
  __tsan_java_mutex_unlock(OLD);
  OLD->published = 1;
  __tsan_java_release(&OLD->flag);
}
static void collect(void) { __tsan_java_move(OLD, NEW, sizeof(Object)); }
static void leave_monitor(void) {
  NEW->guarded = 2;
  __tsan_java_mutex_unlock(NEW);
}
static void after_move(void) {
  __tsan_java_acquire(&NEW->flag);
  NEW->published = 2;
  __tsan_java_mutex_read_lock(NEW);
  KEEP(NEW->guarded);
  __tsan_java_mutex_read_unlock(NEW);
}

static void write_unguarded(void) {
  NEW->unguarded = 1;                           // <- race
  __tsan_write8_pc(&NEW->interpreted, deposit);  // <- race
  KEEP(0);
}
static void move_back_and_write(void) {
  __tsan_java_move(NEW, OLD, sizeof(Object));
  OLD->unguarded = 2;  // <- race
  KEEP(0);
  OLD->interpreted = 2;  // <- race
}

static void store_first(void) {
  OLD->superseded = 1;  // <- race
  __tsan_java_release_store(&OLD->flag);
}
static void store_second(void) { __tsan_java_release_store(&OLD->flag); }
static void load(void) {
  __tsan_java_acquire(&OLD->flag);
  OLD->superseded = 2;  // <- race
}

static void use_last(void) { OLD->last_words++; }
static void finalize(void) {
  __tsan_java_finalize();
  OLD->last_words++;
}

int main(void) {
  __tsan_java_init(heap, sizeof heap);
  __tsan_java_alloc(OLD, sizeof(Object));  // <- allocated
  IN_TURN(2, before_move, collect, leave_monitor, after_move);
  void *found = heap;
  assert(__tsan_java_find(&found, heap + 64) == sizeof(Object) && found == NEW);
  IN_TURN(2, write_unguarded, move_back_and_write);
  IN_TURN(3, store_first, store_second, load);
  IN_TURN(2, use_last, finalize);
  __tsan_java_free(heap, sizeof heap);
  found = heap;
  assert(__tsan_java_find(&found, heap + 64) == 0);
  printf("status %d\n", __tsan_java_fini());
  fflush(stdout);
}
