// The base's destructor waits for the worker, but has by then changed the object's virtual table.
// expect: race
// repair: -DREPAIRED
#include <semaphore.h>
#include "case.h"
struct Task {
  sem_t finished;
  Task() { sem_init(&finished, 0, 0); }
  virtual void step() {}
  NOINLINE virtual ~Task() { sem_wait(&finished); }  // <- race
};
struct Download : Task {
  void step() override { KEEP(this); }
#ifdef REPAIRED
  ~Download() override {
    sem_wait(&finished);
    sem_post(&finished);
  }
#endif
};
Task *task;
THREAD(worker) {
  task->step();  // <- race
  sem_post(&task->finished);
  reach(1);
  return nullptr;
}
THREAD(owner) {
  await(1);
  delete task;
  return nullptr;
}
int main() {
  task = new Download;
  return run_both(worker, owner);
}
