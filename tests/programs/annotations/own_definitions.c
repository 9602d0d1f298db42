// A program's own empty versions of the functions give way to the runtime's.
// expect: clean
// flags: "$HERE/parts/empty_annotations.c"
#include <assert.h>

#include "turns.h"
void AnnotateHappensBefore(const char *file, int line, const volatile void *object);
void AnnotateHappensAfter(const char *file, int line, const volatile void *object);
int RunningOnValgrind(void);
const char *ThreadSanitizerQuery(const char *question);
NOINLINE void WTFAnnotateHappensBefore(const char *file, int line, void *object) { KEEP(object); }
__attribute__((weak)) void WTFAnnotateHappensAfter(const char *file, int line, void *object) {}

long first, second;

static void give(void) {
  first = 1;
  AnnotateHappensBefore(__FILE__, __LINE__, &first);
  second = 1;
  WTFAnnotateHappensBefore(__FILE__, __LINE__, &second);
}
static void take(void) {
  AnnotateHappensAfter(__FILE__, __LINE__, &first);
  first = 2;
  WTFAnnotateHappensAfter(__FILE__, __LINE__, &second);
  second = 2;
}

int main(void) {
  IN_TURN(2, give, take);
  assert(RunningOnValgrind() == 7);
  assert(!strcmp(ThreadSanitizerQuery("pure_happens_before"), "1"));
  assert(!strcmp(ThreadSanitizerQuery("anything else"), "0"));
}
