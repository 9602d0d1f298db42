// What many programs carry, for builds with no race detector.
void AnnotateHappensBefore(const char *file, int line, const volatile void *object) {}
__attribute__((weak)) void AnnotateHappensAfter(const char *file, int line,
                                                const volatile void *object) {}
int RunningOnValgrind(void) { return 7; }
