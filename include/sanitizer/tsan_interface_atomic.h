/* ThreadSanitizer's atomic operations, as Deadheat provides them. `deadheat cc` falls back on this
 * file when the compiler has none of its own. */
#ifndef TSAN_INTERFACE_ATOMIC_H
#define TSAN_INTERFACE_ATOMIC_H

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
  __tsan_memory_order_relaxed,
  __tsan_memory_order_consume,
  __tsan_memory_order_acquire,
  __tsan_memory_order_release,
  __tsan_memory_order_acq_rel,
  __tsan_memory_order_seq_cst
} __tsan_memory_order;

#define __TSAN_HAS_INT128 1
typedef char __tsan_atomic8;
typedef short __tsan_atomic16;
typedef int __tsan_atomic32;
typedef long __tsan_atomic64;
__extension__ typedef __int128 __tsan_atomic128;

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type. */
#define DEADHEAT_ATOMIC_(T)                                                                  \
  T T##_load(const volatile T *, int order);                                                 \
  void T##_store(volatile T *, T, int order);                                                \
  T T##_exchange(volatile T *, T, int order);                                                \
  T T##_fetch_add(volatile T *, T, int order);                                               \
  T T##_fetch_sub(volatile T *, T, int order);                                               \
  T T##_fetch_and(volatile T *, T, int order);                                               \
  T T##_fetch_or(volatile T *, T, int order);                                                \
  T T##_fetch_xor(volatile T *, T, int order);                                               \
  T T##_fetch_nand(volatile T *, T, int order);                                              \
  int T##_compare_exchange_weak(volatile T *, T *expected, T, int order, int on_failure);    \
  int T##_compare_exchange_strong(volatile T *, T *expected, T, int order, int on_failure);  \
  T T##_compare_exchange_val(volatile T *, T expected, T, int order, int on_failure)
/* NOLINTEND(bugprone-macro-parentheses) */

DEADHEAT_ATOMIC_(__tsan_atomic8);
DEADHEAT_ATOMIC_(__tsan_atomic16);
DEADHEAT_ATOMIC_(__tsan_atomic32);
DEADHEAT_ATOMIC_(__tsan_atomic64);
DEADHEAT_ATOMIC_(__tsan_atomic128);
#undef DEADHEAT_ATOMIC_

void __tsan_atomic_thread_fence(int order);
void __tsan_atomic_signal_fence(int order);

#ifdef __cplusplus
}
#endif

#endif
