// Each way in which GLib passes data between threads.
// expect: clean
// flags: $(pkg-config --cflags --libs gobject-2.0)
// runs: 3
#include "case.h"
#include <glib-object.h>
#define ROUNDS 200
static GMutex mutex;
static GCond changed;
static GRecMutex recursive;
static GRWLock shared;
static int bits, turn, by_mutex, by_recursive, by_shared, by_bit, table[2];

static void *fill_table(void *unused) {
  table[0] = 1;
  return table;
}
THREAD(take_locks) {
  static GOnce once = G_ONCE_INIT;
  static gsize ready;
  KEEP(*(int *)g_once(&once, fill_table, NULL));
  if (g_once_init_enter(&ready)) {
    table[1] = 1;
    g_once_init_leave(&ready, 1);
  }
  KEEP(table[1]);
  for (int round = 0; round < ROUNDS; round++) {
    while (!g_mutex_trylock(&mutex)) sched_yield();
    while (turn != (intptr_t)arg) g_cond_wait(&changed, &mutex);
    turn = !turn;
    by_mutex++;
    g_cond_signal(&changed);
    g_mutex_unlock(&mutex);
    g_rec_mutex_lock(&recursive);
    by_recursive++;
    g_rec_mutex_unlock(&recursive);
    g_rw_lock_writer_lock(&shared);
    by_shared++;
    g_rw_lock_writer_unlock(&shared);
    g_bit_lock(&bits, 3);
    by_bit++;
    g_bit_unlock(&bits, 3);
  }
  return 0;
}

static GAsyncQueue *done;
static void square(void *job, void *unused) {
  *(int *)job *= *(int *)job;
  g_async_queue_push(done, job);
}
static void use_a_pool(void) {
  done = g_async_queue_new();
  GThreadPool *pool = g_thread_pool_new(square, NULL, 3, FALSE, NULL);
  for (int round = 0; round < ROUNDS; round++) {
    int *job = g_slice_new(int);
    *job = round;
    g_thread_pool_push(pool, job, NULL);
  }
  for (int round = 0; round < ROUNDS; round++) {
    int *job = g_async_queue_pop(done);
    KEEP(*job);
    g_slice_free(int, job);
  }
  g_thread_pool_free(pool, FALSE, TRUE);
}

static GMainLoop *loop;
static int message;
static gboolean receive(void *unused) {
  message++;
  g_main_loop_quit(loop);
  return G_SOURCE_REMOVE;
}
static void *send_message(void *unused) {
  message = 1;
  g_idle_add(receive, NULL);
  return 0;
}

static GBytes *bytes;
static GObject *object;
static int attached, flag, published;
static void clear(void *data) { attached = 0; }
THREAD(drop_bytes) {
  KEEP(attached);
  g_bytes_unref(bytes);
  return 0;
}
static void finalise(void *data, GObject *gone) { clear(data); }
THREAD(drop_object) {
  KEEP(attached);
  g_object_unref(object);
  return 0;
}
THREAD(publish) {
  if (arg) {
    published = 1;
    (g_atomic_int_set)(&flag, 1);
  }
  while (!(g_atomic_int_get)(&flag)) sched_yield();
  KEEP(published);
  return 0;
}

int main(void) {
  run_both(take_locks, take_locks);
  use_a_pool();
  loop = g_main_loop_new(NULL, FALSE);
  GThread *sender = g_thread_new("sender", send_message, NULL);
  g_main_loop_run(loop);
  g_thread_join(sender);
  bytes = g_bytes_ref(g_bytes_new_with_free_func(&attached, sizeof attached, clear, NULL));
  run_both(drop_bytes, drop_bytes);
  object = g_object_ref(g_object_new(G_TYPE_OBJECT, NULL));
  g_object_weak_ref(object, finalise, NULL);
  run_both(drop_object, drop_object);
  return run_both(publish, publish) || by_mutex != 2 * ROUNDS;
}
