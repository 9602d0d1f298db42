// A correct blocking queue.
#pragma once
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

template <class T>
class Queue {
 public:
  void push(T item) {
    std::lock_guard guard(lock_);
    items_.push_back(std::move(item));
    changed_.notify_one();
  }

  void close() {
    std::lock_guard guard(lock_);
    closed_ = true;
    changed_.notify_all();
  }

  std::optional<T> pop() {
    std::unique_lock guard(lock_);
    changed_.wait(guard, [&] { return closed_ || !items_.empty(); });
    if (items_.empty()) return std::nullopt;
    T item = std::move(items_.front());
    items_.pop_front();
    return item;
  }

 private:
  std::mutex lock_;
  std::condition_variable changed_;
  std::deque<T> items_;
  bool closed_ = false;
};
