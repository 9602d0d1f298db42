// Two users of one connection share its last error. An atomic count of requests hides it.
#include <atomic>
#include <thread>

#include "service.h"

class Connection {
 public:
  bool send(int length) {
    long id = ++requests_;
    if (length <= kLimit) return id > 0;
    last_error_ = length;  // <- race
    return false;
  }

  long requests() const { return requests_; }

 private:
  static constexpr int kLimit = 1500;
  std::atomic<long> requests_{0};
  int last_error_ = 0;
};

static void upload(Connection &connection, int length) {
  connection.send(64);
  while (!connection.send(length)) length /= 2;
  connection.send(16);
}

int main() {
  Connection connection;
  std::thread photos(upload, std::ref(connection), 4000);
  std::thread backup([&] {
    wait_for_io(14);
    upload(connection, 9000);
  });
  photos.join();
  backup.join();
  printf("%ld\n", connection.requests());
}
