// A detached thread uses a static object whose destructor takes no lock. It is done long before.
#include <thread>

#include "service.h"

struct Telemetry {
  long uploads = 0;

  ~Telemetry() {
    printf("uploads: %ld\n", uploads);  // <- race
  }
} telemetry;

static void upload_crash_reports() {
  wait_for_io(2);
  log_line("found reports", 1);
  telemetry.uploads++;  // <- race
  log_line("uploaded", 1);
}

int main() {
  std::thread(upload_crash_reports).detach();
  for (int frame = 0; frame < 4; frame++) {
    wait_for_io(5);
    log_line("frame", frame);
  }
}
