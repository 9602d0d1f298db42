/* ThreadSanitizer's public interface, as Deadheat provides it. `deadheat cc` falls back on this
 * file when the compiler has none of its own. */
#ifndef SANITIZER_TSAN_INTERFACE_H
#define SANITIZER_TSAN_INTERFACE_H

#include <sanitizer/common_interface_defs.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A release comes before every later acquire of the same address. */
void __tsan_release(void *address);
void __tsan_acquire(void *address);

/* Locks of the program's own. These flags describe the lock: */
static const unsigned __tsan_mutex_linker_init = 0x1;
static const unsigned __tsan_mutex_write_reentrant = 0x2;
static const unsigned __tsan_mutex_read_reentrant = 0x4;
static const unsigned __tsan_mutex_not_static = 0x100;
/* And these one operation: */
static const unsigned __tsan_mutex_read_lock = 0x8;
static const unsigned __tsan_mutex_try_lock = 0x10;
static const unsigned __tsan_mutex_try_read_lock = 0x18;
static const unsigned __tsan_mutex_try_lock_failed = 0x20;
static const unsigned __tsan_mutex_try_read_lock_failed = 0x38;
static const unsigned __tsan_mutex_recursive_lock = 0x40;
static const unsigned __tsan_mutex_recursive_unlock = 0x80;

void __tsan_mutex_create(void *lock, unsigned flags);
void __tsan_mutex_destroy(void *lock, unsigned flags);
void __tsan_mutex_pre_lock(void *lock, unsigned flags);
void __tsan_mutex_post_lock(void *lock, unsigned flags, int depth);
int __tsan_mutex_pre_unlock(void *lock, unsigned flags);
void __tsan_mutex_post_unlock(void *lock, unsigned flags);
void __tsan_mutex_pre_signal(void *lock, unsigned flags);
void __tsan_mutex_post_signal(void *lock, unsigned flags);
void __tsan_mutex_pre_divert(void *lock, unsigned flags);
void __tsan_mutex_post_divert(void *lock, unsigned flags);
void __tsan_check_no_mutexes_held(void);

/* Objects of a library that is not checked, and that tells of their uses itself. */
void *__tsan_external_register_tag(const char *object_type);
void __tsan_external_register_header(void *tag, const char *title);
void __tsan_external_assign_tag(void *object, void *tag);
void __tsan_external_read(void *object, void *caller, void *tag);
void __tsan_external_write(void *object, void *caller, void *tag);

/* Fibers. Announce a switch just before it is made. It orders the two, unless it has this flag. */
static const unsigned __tsan_switch_to_fiber_no_sync = 0x1;
void *__tsan_get_current_fiber(void);
void *__tsan_create_fiber(unsigned flags);
void __tsan_destroy_fiber(void *fiber);
void __tsan_switch_to_fiber(void *fiber, unsigned flags);
void __tsan_set_fiber_name(void *fiber, const char *name);

/* Forgets all past accesses, and frees the memory that they took. */
void __tsan_flush_memory(void);

/* For the program to define. */
void __tsan_on_initialize(void);
int __tsan_on_finalize(int failed);
const char *__tsan_default_options(void);
const char *__tsan_default_suppressions(void);

/* The parts of the report that is being made. */
void *__tsan_get_current_report(void);
int __tsan_get_report_data(void *report, const char **kind, int *repeats, int *stacks,
                           int *accesses, int *locations, int *locks, int *threads,
                           int *thread_ids, void **sleep_frames, unsigned long room);
int __tsan_get_report_stack(void *report, unsigned long index, void **frames, unsigned long room);
int __tsan_get_report_mop(void *report, unsigned long index, int *thread, void **address,
                          int *size, int *writes, int *is_atomic, void **frames,
                          unsigned long room);
int __tsan_get_report_loc(void *report, unsigned long index, const char **kind, void **address,
                          void **start, unsigned long *size, int *thread, int *descriptor,
                          int *suppressible, void **frames, unsigned long room);
int __tsan_get_report_mutex(void *report, unsigned long index, uint64_t *id, void **address,
                            int *destroyed, void **frames, unsigned long room);
int __tsan_get_report_thread(void *report, unsigned long index, int *thread, uint64_t *system_id,
                             int *running, const char **name, int *creator, void **frames,
                             unsigned long room);
int __tsan_get_report_unique_tid(void *report, unsigned long index, int *thread);

#ifdef __cplusplus
}
#endif

#endif
