// An object on the stack leaves its scope while nothing says that its other user is done.
// expect: race
// repair: -DREPAIRED
// report: stack
#include "case.h"
struct Session {
  int state = 1;
  NOINLINE void touch() {
    state++;  // <- race
  }
  NOINLINE ~Session() {
    state = 0;  // <- race
    KEEP(this);
  }
};
THREAD(callback) {
  static_cast<Session *>(arg)->touch();
  reach(1);
  return nullptr;
}
int main() {
  pthread_t thread;
  {
    Session session;
    thread = start(callback, reinterpret_cast<intptr_t>(&session));
    await(1);
#ifdef REPAIRED
    return pthread_join(thread, nullptr);
#endif
  }
  return pthread_join(thread, nullptr);
}
