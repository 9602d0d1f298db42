// The base class joins the thread, which is too late for the derived class's vptr.
// expect: race
// report: Likely cause: a destructor resets the vptr
// report: Write of the vptr by the main thread
// report: on the stack of the main thread
#include <thread>

#include "case.h"

struct Task {
  virtual void run() {}
  NOINLINE virtual ~Task() {  // <- race
    thread.join();
  }
  std::thread thread;
};

struct Download : Task {
  void run() override { reach(1); }
};

NOINLINE void execute(Task *task) {
  KEEP(task);
  task->run();  // <- race
}

int main() {
  Download download;
  download.thread = std::thread(execute, &download);
  await(1);
}
