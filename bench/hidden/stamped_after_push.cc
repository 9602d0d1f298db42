// A job gets its ticket after it is queued. The consumer is behind, so the next push hides it.
#include <thread>
#include <vector>

#include "queue.hpp"
#include "service.h"

struct Job {
  int pages = 0;
  long ticket = 0;
};

int main() {
  Queue<Job *> queue;
  std::thread printer([&] {
    wait_for_io(10);
    long sum = 0;
    while (auto job = queue.pop()) {
      sum += (*job)->ticket * (*job)->pages;  // <- race
      wait_for_io(1);
    }
    printf("%ld\n", sum);
  });

  std::vector<Job> jobs(6);
  long next_ticket = 100;
  for (Job &job : jobs) {
    job.pages = 2;
    queue.push(&job);
    job.ticket = next_ticket++;  // <- race
  }
  queue.close();
  printer.join();
}
