/* Uses every macro of the header, in C89 that is also C++. */
#include <deadheat/annotations.h>
#include <stdlib.h>

static long statistic;
ANNOTATE_BENIGN_RACE_STATIC(statistic, "approximate")
static int only_annotated;
static volatile int flag;

static void describe(const void *object, int size, const char *why) {
  ANNOTATE_HAPPENS_BEFORE(object);
  ANNOTATE_HAPPENS_AFTER(&flag);
  ANNOTATE_CONDVAR_SIGNAL(object);
  ANNOTATE_CONDVAR_SIGNAL_ALL(object);
  ANNOTATE_CONDVAR_WAIT(object);
  ANNOTATE_CONDVAR_LOCK_WAIT(object, &only_annotated);
  ANNOTATE_PCQ_CREATE(object);
  ANNOTATE_PCQ_PUT(object);
  ANNOTATE_PCQ_GET(object);
  ANNOTATE_PCQ_DESTROY(object);
  ANNOTATE_BARRIER_INIT(object, 1, 0);
  ANNOTATE_BARRIER_WAIT_BEFORE(object);
  ANNOTATE_BARRIER_WAIT_AFTER(object);
  ANNOTATE_BARRIER_DESTROY(object);
  ANNOTATE_RWLOCK_CREATE_STATIC(&flag);
  ANNOTATE_RWLOCK_CREATE(&only_annotated);
  ANNOTATE_PURE_HAPPENS_BEFORE_MUTEX(&only_annotated);
  ANNOTATE_MUTEX_IS_USED_AS_CONDVAR(&only_annotated);
  ANNOTATE_NOT_HAPPENS_BEFORE_MUTEX(&only_annotated);
  ANNOTATE_RWLOCK_ACQUIRED(&only_annotated, 1);
  ANNOTATE_RWLOCK_RELEASED(&only_annotated, 1);
  ANNOTATE_RWLOCK_DESTROY(&only_annotated);
  ANNOTATE_NEW_MEMORY(object, size);
  ANNOTATE_PUBLISH_MEMORY_RANGE(object, size);
  ANNOTATE_UNPUBLISH_MEMORY_RANGE(object, size);
  ANNOTATE_SWAP_MEMORY_RANGE(object, size);
  ANNOTATE_BENIGN_RACE(&flag, why);
  ANNOTATE_BENIGN_RACE_SIZED(object, size, why);
  ANNOTATE_FLUSH_EXPECTED_RACES();
  ANNOTATE_IGNORE_READS_BEGIN();
  ANNOTATE_IGNORE_READS_END();
  ANNOTATE_IGNORE_WRITES_BEGIN();
  ANNOTATE_IGNORE_WRITES_END();
  ANNOTATE_IGNORE_READS_AND_WRITES_BEGIN();
  ANNOTATE_IGNORE_READS_AND_WRITES_END();
  ANNOTATE_IGNORE_SYNC_BEGIN();
  ANNOTATE_IGNORE_SYNC_END();
  ANNOTATE_ENABLE_RACE_DETECTION(1);
  ANNOTATE_FLUSH_STATE();
  ANNOTATE_THREAD_NAME(why);
  ANNOTATE_TRACE_MEMORY(object);
  if (flag)
    ANNOTATE_EXPECT_RACE(object, why);
  else
    ANNOTATE_NO_OP(object);
}

int main(void) {
  void *uninitialised = malloc(8);
  ANNOTATE_NEW_MEMORY(uninitialised, 8);
  free(uninitialised);
  describe(&statistic, sizeof statistic, "why");
  return ANNOTATE_UNPROTECTED_READ(flag) + (ANNOTATE_UNPROTECTED_READ(statistic) != 0);
}
