// What every generated program starts with.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>

#define CALLED __attribute__((noinline))

// A case's memory, and its two ways to synchronise with the thread that touches all of it.
struct world {
    pthread_mutex_t lock;
    atomic_int flag;
    long cells[ELEMENTS * 2];
};

// A case and its opponent take turns by relaxed atomics, which order nothing for the detector.
struct trial {
    long (*run)(struct world *, const long *);
    void (*touch)(volatile char *, long);
    long element_size;
    int touches_first;
    long arguments[ARGUMENTS];
    atomic_int turn;
    struct world world;
};

CALLED void publish(struct world *world) { atomic_store_explicit(&world->flag, 1, memory_order_release); }

CALLED void relay(struct world *world, long often) {
    if (often & 1) {
        publish(world);
    }
}

CALLED long quiet(long value) { return value * 3 + 1; }

static void wait_for(atomic_int *turn) {
    while (!atomic_load_explicit(turn, memory_order_relaxed)) {
        sched_yield();
    }
}

// Going first, it races with what precedes the case's first acquire. Going last, it races with what
// follows the case's last release.
static void *oppose(void *argument) {
    struct trial *trial = argument;
    struct world *world = &trial->world;
    if (!trial->touches_first) {
        wait_for(&trial->turn);
    }
    pthread_mutex_lock(&world->lock);
    (void)atomic_load_explicit(&world->flag, memory_order_acquire);
    trial->touch((char *)world->cells, trial->element_size);
    publish(world);
    pthread_mutex_unlock(&world->lock);
    atomic_store_explicit(&trial->turn, 1, memory_order_relaxed);
    return NULL;
}

void hold(struct trial *trial) {
    pthread_t opponent;
    pthread_create(&opponent, NULL, oppose, trial);
    if (trial->touches_first) {
        wait_for(&trial->turn);
    }
    const long result = trial->run(&trial->world, trial->arguments);
    atomic_store_explicit(&trial->turn, 1, memory_order_relaxed);
    pthread_join(opponent, NULL);
    printf("%ld\n", result);
}
