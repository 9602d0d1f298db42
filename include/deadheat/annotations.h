/* Annotations that explain a program's own synchronisation to Deadheat.
 *
 * They take effect under `deadheat cc` and `deadheat c++`, which define __DEADHEAT__. In any other
 * build they compile to nothing and their arguments are not evaluated, so this file can be copied
 * into a project. It suits C89 to C23 and C++98 onwards. A pointer argument only names an object:
 * nothing is read or written through it.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef DEADHEAT_ANNOTATIONS_H
#define DEADHEAT_ANNOTATIONS_H

#include <stddef.h>

/* Ordering */

/* All that this thread has done comes before what follows any later HAPPENS_AFTER on the object. */
#define ANNOTATE_HAPPENS_BEFORE(object) DEADHEAT_1_(AnnotateHappensBefore, object)
#define ANNOTATE_HAPPENS_AFTER(object) DEADHEAT_1_(AnnotateHappensAfter, object)

/* A signal comes before the end of a wait. Put a WAIT after the loop that tests the condition, so
 * that it counts even if the thread never had to block. */
#define ANNOTATE_CONDVAR_SIGNAL(condition) DEADHEAT_1_(AnnotateCondVarSignal, condition)
#define ANNOTATE_CONDVAR_SIGNAL_ALL(condition) DEADHEAT_1_(AnnotateCondVarSignalAll, condition)
#define ANNOTATE_CONDVAR_WAIT(condition) ANNOTATE_CONDVAR_LOCK_WAIT(condition, NULL)
#define ANNOTATE_CONDVAR_LOCK_WAIT(condition, mutex) \
  DEADHEAT_2_(AnnotateCondVarWait, condition, mutex)

/* A first-in, first-out queue. Each GET comes after the PUT of its own item, and no other. */
#define ANNOTATE_PCQ_CREATE(queue) DEADHEAT_1_(AnnotatePCQCreate, queue)
#define ANNOTATE_PCQ_DESTROY(queue) DEADHEAT_1_(AnnotatePCQDestroy, queue)
#define ANNOTATE_PCQ_PUT(queue) DEADHEAT_1_(AnnotatePCQPut, queue)
#define ANNOTATE_PCQ_GET(queue) DEADHEAT_1_(AnnotatePCQGet, queue)

/* A barrier for `parties` threads. Each round orders its own arrivals before its departures. */
#define ANNOTATE_BARRIER_INIT(barrier, parties, may_init_again) \
  DEADHEAT_3_(AnnotateBarrierInit, barrier, parties, may_init_again)
#define ANNOTATE_BARRIER_WAIT_BEFORE(barrier) DEADHEAT_1_(AnnotateBarrierWaitBefore, barrier)
#define ANNOTATE_BARRIER_WAIT_AFTER(barrier) DEADHEAT_1_(AnnotateBarrierWaitAfter, barrier)
#define ANNOTATE_BARRIER_DESTROY(barrier) DEADHEAT_1_(AnnotateBarrierDestroy, barrier)

/* Locks */

/* A lock of the program's own. ACQUIRED goes after it is taken, RELEASED before it is given up. */
#define ANNOTATE_RWLOCK_CREATE(lock) DEADHEAT_1_(AnnotateRWLockCreate, lock)
#define ANNOTATE_RWLOCK_CREATE_STATIC(lock) DEADHEAT_1_(AnnotateRWLockCreateStatic, lock)
#define ANNOTATE_RWLOCK_DESTROY(lock) DEADHEAT_1_(AnnotateRWLockDestroy, lock)
#define ANNOTATE_RWLOCK_ACQUIRED(lock, for_writing) \
  DEADHEAT_2_(AnnotateRWLockAcquired, lock, for_writing)
#define ANNOTATE_RWLOCK_RELEASED(lock, for_writing) \
  DEADHEAT_2_(AnnotateRWLockReleased, lock, for_writing)

/* An unlock of this mutex comes before the next lock in every mode. */
#define ANNOTATE_PURE_HAPPENS_BEFORE_MUTEX(mutex) DEADHEAT_1_(AnnotateMutexIsUsedAsCondVar, mutex)
#define ANNOTATE_MUTEX_IS_USED_AS_CONDVAR(mutex) ANNOTATE_PURE_HAPPENS_BEFORE_MUTEX(mutex)
/* Takes that back. */
#define ANNOTATE_NOT_HAPPENS_BEFORE_MUTEX(mutex) DEADHEAT_1_(AnnotateMutexIsNotPHB, mutex)

/* Memory */

/* The program's own allocator hands these bytes out anew: their past no longer matters. */
#define ANNOTATE_NEW_MEMORY(start, size) DEADHEAT_2_(AnnotateNewMemory, start, size)
/* This call comes before every later access to these bytes. */
#define ANNOTATE_PUBLISH_MEMORY_RANGE(start, size) \
  DEADHEAT_2_(AnnotatePublishMemoryRange, start, size)
/* Every earlier access to these bytes comes before this call. */
#define ANNOTATE_UNPUBLISH_MEMORY_RANGE(start, size) \
  DEADHEAT_2_(AnnotateUnpublishMemoryRange, start, size)
#define ANNOTATE_SWAP_MEMORY_RANGE(start, size) \
  (ANNOTATE_UNPUBLISH_MEMORY_RANGE(start, size), ANNOTATE_PUBLISH_MEMORY_RANGE(start, size))

/* Races that are known */

/* Races on `*pointer`, or on these bytes, are not reported until the memory is freed. */
#define ANNOTATE_BENIGN_RACE(pointer, why) \
  ANNOTATE_BENIGN_RACE_SIZED(pointer, sizeof *(pointer), why)
#define ANNOTATE_BENIGN_RACE_SIZED(start, size, why) \
  DEADHEAT_3_(AnnotateBenignRaceSized, start, size, why)

/* The same for a global variable, outside any function. It takes no semicolon. */
#define ANNOTATE_BENIGN_RACE_STATIC(variable, why) \
  DEADHEAT_AT_START_(deadheat_benign_##variable, ANNOTATE_BENIGN_RACE(&(variable), why))

/* A race at this address is not reported, and it is a finding if none has come by the next FLUSH
 * or by the end of the run. */
#define ANNOTATE_EXPECT_RACE(address, why) DEADHEAT_2_(AnnotateExpectRace, address, why)
#define ANNOTATE_FLUSH_EXPECTED_RACES() DEADHEAT_0_(AnnotateFlushExpectedRaces)

/* Ignoring, for the calling thread. Pairs may nest. */

#define ANNOTATE_IGNORE_READS_BEGIN() DEADHEAT_0_(AnnotateIgnoreReadsBegin)
#define ANNOTATE_IGNORE_READS_END() DEADHEAT_0_(AnnotateIgnoreReadsEnd)
#define ANNOTATE_IGNORE_WRITES_BEGIN() DEADHEAT_0_(AnnotateIgnoreWritesBegin)
#define ANNOTATE_IGNORE_WRITES_END() DEADHEAT_0_(AnnotateIgnoreWritesEnd)
#define ANNOTATE_IGNORE_READS_AND_WRITES_BEGIN() \
  (ANNOTATE_IGNORE_READS_BEGIN(), ANNOTATE_IGNORE_WRITES_BEGIN())
#define ANNOTATE_IGNORE_READS_AND_WRITES_END() \
  (ANNOTATE_IGNORE_WRITES_END(), ANNOTATE_IGNORE_READS_END())
/* The variable's value, by a read that is not checked. */
#define ANNOTATE_UNPROTECTED_READ(variable) DEADHEAT_READ_(variable)
/* Locks, atomics and the like order nothing meanwhile. */
#define ANNOTATE_IGNORE_SYNC_BEGIN() DEADHEAT_0_(AnnotateIgnoreSyncBegin)
#define ANNOTATE_IGNORE_SYNC_END() DEADHEAT_0_(AnnotateIgnoreSyncEnd)

/* The detector */

/* Switches the checking of accesses off or on, for all threads. */
#define ANNOTATE_ENABLE_RACE_DETECTION(enable) DEADHEAT_1_(AnnotateEnableRaceDetection, enable)
/* Forgets all past accesses. */
#define ANNOTATE_FLUSH_STATE() DEADHEAT_0_(AnnotateFlushState)
/* Reports call the calling thread by this name. */
#define ANNOTATE_THREAD_NAME(name) DEADHEAT_1_(AnnotateThreadName, name)
/* Prints the accesses that are checked at this address. */
#define ANNOTATE_TRACE_MEMORY(address) DEADHEAT_1_(AnnotateTraceMemory, address)
#define ANNOTATE_NO_OP(address) DEADHEAT_1_(AnnotateNoOp, address)

/* The rest is not for direct use. */

#ifndef __DEADHEAT__

/* An argument counts as used, so that a variable that is only annotated draws no warning. */
#define DEADHEAT_0_(function) ((void)0)
#define DEADHEAT_1_(function, a) ((void)(0 && ((void)(a), 0)))
#define DEADHEAT_2_(function, a, b) ((void)(0 && ((void)(a), (void)(b), 0)))
#define DEADHEAT_3_(function, a, b, c) ((void)(0 && ((void)(a), (void)(b), (void)(c), 0)))
#define DEADHEAT_READ_(variable) (variable)
#define DEADHEAT_AT_START_(name, annotation)

#else

#define DEADHEAT_0_(function) __tsan_##function(__FILE__, __LINE__)
#define DEADHEAT_1_(function, a) __tsan_##function(__FILE__, __LINE__, a)
#define DEADHEAT_2_(function, a, b) __tsan_##function(__FILE__, __LINE__, a, b)
#define DEADHEAT_3_(function, a, b, c) __tsan_##function(__FILE__, __LINE__, a, b, c)
#define DEADHEAT_AT_START_(name, annotation) \
  __attribute__((constructor(101))) static void name(void) { annotation; }

/* Or GCC would warn of objects that are annotated before they are initialised. */
#if !defined(__clang__) && __GNUC__ >= 11
#define DEADHEAT_DECLARE_(parameters) parameters __attribute__((access(none, 3)))
#else
#define DEADHEAT_DECLARE_(parameters) parameters
#endif
#define DEADHEAT_OBJECT_ DEADHEAT_DECLARE_((const char *, int, const volatile void *))
#define DEADHEAT_OBJECT_AND_(a) DEADHEAT_DECLARE_((const char *, int, const volatile void *, a))
#define DEADHEAT_OBJECT_AND_2_(a, b) \
  DEADHEAT_DECLARE_((const char *, int, const volatile void *, a, b))

#ifdef __cplusplus
extern "C" {
#endif
void __tsan_AnnotateHappensBefore DEADHEAT_OBJECT_;
void __tsan_AnnotateHappensAfter DEADHEAT_OBJECT_;
void __tsan_AnnotateCondVarSignal DEADHEAT_OBJECT_;
void __tsan_AnnotateCondVarSignalAll DEADHEAT_OBJECT_;
void __tsan_AnnotatePCQCreate DEADHEAT_OBJECT_;
void __tsan_AnnotatePCQDestroy DEADHEAT_OBJECT_;
void __tsan_AnnotatePCQPut DEADHEAT_OBJECT_;
void __tsan_AnnotatePCQGet DEADHEAT_OBJECT_;
void __tsan_AnnotateBarrierWaitBefore DEADHEAT_OBJECT_;
void __tsan_AnnotateBarrierWaitAfter DEADHEAT_OBJECT_;
void __tsan_AnnotateBarrierDestroy DEADHEAT_OBJECT_;
void __tsan_AnnotateRWLockCreate DEADHEAT_OBJECT_;
void __tsan_AnnotateRWLockCreateStatic DEADHEAT_OBJECT_;
void __tsan_AnnotateRWLockDestroy DEADHEAT_OBJECT_;
void __tsan_AnnotateMutexIsUsedAsCondVar DEADHEAT_OBJECT_;
void __tsan_AnnotateMutexIsNotPHB DEADHEAT_OBJECT_;
void __tsan_AnnotateTraceMemory DEADHEAT_OBJECT_;
void __tsan_AnnotateNoOp DEADHEAT_OBJECT_;
void __tsan_AnnotateCondVarWait DEADHEAT_OBJECT_AND_(const volatile void *);
void __tsan_AnnotateRWLockAcquired DEADHEAT_OBJECT_AND_(long);
void __tsan_AnnotateRWLockReleased DEADHEAT_OBJECT_AND_(long);
void __tsan_AnnotateNewMemory DEADHEAT_OBJECT_AND_(size_t);
void __tsan_AnnotatePublishMemoryRange DEADHEAT_OBJECT_AND_(size_t);
void __tsan_AnnotateUnpublishMemoryRange DEADHEAT_OBJECT_AND_(size_t);
void __tsan_AnnotateExpectRace DEADHEAT_OBJECT_AND_(const char *);
void __tsan_AnnotateBarrierInit DEADHEAT_OBJECT_AND_2_(long, long);
void __tsan_AnnotateBenignRaceSized DEADHEAT_OBJECT_AND_2_(size_t, const char *);
void __tsan_AnnotateFlushExpectedRaces(const char *, int);
void __tsan_AnnotateFlushState(const char *, int);
void __tsan_AnnotateIgnoreReadsBegin(const char *, int);
void __tsan_AnnotateIgnoreReadsEnd(const char *, int);
void __tsan_AnnotateIgnoreWritesBegin(const char *, int);
void __tsan_AnnotateIgnoreWritesEnd(const char *, int);
void __tsan_AnnotateIgnoreSyncBegin(const char *, int);
void __tsan_AnnotateIgnoreSyncEnd(const char *, int);
void __tsan_AnnotateEnableRaceDetection(const char *, int, int);
void __tsan_AnnotateThreadName(const char *, int, const char *);
#ifdef __cplusplus
}

/* It may be included from within `extern "C"`. */
extern "C++" {
struct deadheat_unchecked_reads {
  deadheat_unchecked_reads() { ANNOTATE_IGNORE_READS_BEGIN(); }
  ~deadheat_unchecked_reads() { ANNOTATE_IGNORE_READS_END(); }
};

template <class T>
inline T deadheat_read(const T &variable) {
  deadheat_unchecked_reads unchecked;
  return variable;
}

template <class T>
inline T deadheat_read(const volatile T &variable) {
  deadheat_unchecked_reads unchecked;
  return variable;
}
}

#define DEADHEAT_READ_(variable) deadheat_read(variable)
#else
#define DEADHEAT_READ_(variable)                                              \
  __extension__({                                                             \
    __auto_type deadheat_value = (ANNOTATE_IGNORE_READS_BEGIN(), (variable)); \
    ANNOTATE_IGNORE_READS_END();                                              \
    deadheat_value;                                                           \
  })
#endif

#endif /* __DEADHEAT__ */
#endif /* DEADHEAT_ANNOTATIONS_H */
