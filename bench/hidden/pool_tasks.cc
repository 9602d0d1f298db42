// One task needs another's result, and only comes far later in the queue of a thread pool.
#include <functional>
#include <thread>
#include <vector>

#include "queue.hpp"
#include "service.h"

struct Album {
  uint64_t palette = 0;
  uint64_t thumbnails[12] = {};
  uint64_t cover = 0;
};

int main() {
  Queue<std::function<void()>> tasks;
  std::vector<std::thread> workers;
  workers.reserve(2);
  for (int i = 0; i < 2; i++)
    workers.emplace_back([&] {
      while (auto task = tasks.pop()) (*task)();
    });

  Album album;
  tasks.push([&] { album.palette = crunch(1, 1); });  // <- race
  for (uint64_t &thumbnail : album.thumbnails)
    tasks.push([&] {
      wait_for_io(3);
      thumbnail = crunch(2, 1);
    });
  tasks.push([&] { album.cover = crunch(album.palette, 1); });  // <- race
  tasks.close();
  for (auto &worker : workers) worker.join();
  printf("%lx\n", album.cover);
}
