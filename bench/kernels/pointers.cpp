// Pointer chasing. Each thread grows a binary search tree, then walks it to count visits.
#include "../parallel.hpp"
#include "../workload.h"

#include <deque>
#include <iostream>

namespace {

struct Node {
  std::uint32_t key = 0;
  std::uint32_t visits = 0;
  Node *left = nullptr;
  Node *right = nullptr;
};

class Tree {
public:
  Node &find_or_add(std::uint32_t key) {
    Node **link = &root;
    while (*link != nullptr && (*link)->key != key) {
      link = key < (*link)->key ? &(*link)->left : &(*link)->right;
    }
    if (*link == nullptr) {
      *link = &nodes.emplace_back(Node{.key = key});
    }
    return **link;
  }

private:
  std::deque<Node> nodes;
  Node *root = nullptr;
};

} // namespace

int main(int argc, char **argv) {
  const size_t keys = scaled(120'000, argc, argv);
  std::cout << sum_in_parallel(THREADS, [&](size_t id) {
    Tree tree;
    std::uint64_t seed = id;
    std::uint64_t sum = 0;
    for (size_t walk = 0; walk < keys * 6; ++walk) {
      sum += ++tree.find_or_add(next_random(&seed) % keys).visits;
    }
    return sum;
  }) << '\n';
}
