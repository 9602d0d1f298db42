// Two stack machines run the same bytecode, which tabulates the lengths of Collatz sequences.
#include "../parallel.hpp"
#include "../workload.h"

#include <array>
#include <functional>
#include <iostream>
#include <memory>
#include <numeric>
#include <vector>

namespace {

enum class Op : std::uint8_t {
  Push,
  Get,
  Set,
  Store,
  Add,
  Mul,
  And,
  Shr,
  Less,
  Jump,
  IfZero,
  Halt
};

struct Instruction {
  Op op;
  std::uint32_t operand = 0;
};

enum Local : std::uint8_t { start, value, steps, limit };

std::vector<Instruction> collatz() {
  enum Label : std::uint8_t { outer = 0, inner = 8, even = 27, done = 32, end = 40 };
  // clang-format off
  return {
      // outer: while start < limit
      {Op::Get, start}, {Op::Get, limit}, {Op::Less}, {Op::IfZero, end},
      {Op::Get, start}, {Op::Set, value}, {Op::Push, 0}, {Op::Set, steps},
      // inner: while 1 < value
      {Op::Push, 1}, {Op::Get, value}, {Op::Less}, {Op::IfZero, done},
      {Op::Get, steps}, {Op::Push, 1}, {Op::Add}, {Op::Set, steps},
      {Op::Get, value}, {Op::Push, 1}, {Op::And}, {Op::IfZero, even},
      {Op::Get, value}, {Op::Push, 3}, {Op::Mul}, {Op::Push, 1}, {Op::Add}, {Op::Set, value},
      {Op::Jump, inner},
      // even
      {Op::Get, value}, {Op::Push, 1}, {Op::Shr}, {Op::Set, value}, {Op::Jump, inner},
      // done: memory[start] = steps
      {Op::Get, start}, {Op::Get, steps}, {Op::Store},
      {Op::Get, start}, {Op::Push, 1}, {Op::Add}, {Op::Set, start}, {Op::Jump, outer},
      // end
      {Op::Halt},
  };
  // clang-format on
}

class Machine {
public:
  explicit Machine(size_t cells) : stack(64), memory(cells) { locals[limit] = cells; }

  std::uint64_t run(const std::vector<Instruction> &code) {
    for (size_t next = 0;;) {
      const Instruction instruction = code[next++];
      switch (instruction.op) {
      case Op::Push:
        push(instruction.operand);
        break;
      case Op::Get:
        push(locals[instruction.operand]);
        break;
      case Op::Set:
        locals[instruction.operand] = pop();
        break;
      case Op::Store: {
        const std::uint64_t stored = pop();
        memory[pop()] = stored;
        break;
      }
      case Op::Add:
        combine(std::plus{});
        break;
      case Op::Mul:
        combine(std::multiplies{});
        break;
      case Op::And:
        combine(std::bit_and{});
        break;
      case Op::Shr:
        combine([](std::uint64_t bits, std::uint64_t by) { return bits >> by; });
        break;
      case Op::Less:
        combine(std::less{});
        break;
      case Op::Jump:
        next = instruction.operand;
        break;
      case Op::IfZero:
        next = pop() == 0 ? instruction.operand : next;
        break;
      case Op::Halt:
        return std::accumulate(memory.begin(), memory.end(), std::uint64_t{0});
      }
    }
  }

private:
  void push(std::uint64_t word) { stack[depth++] = word; }
  std::uint64_t pop() { return stack[--depth]; }

  template <typename Operator> void combine(Operator apply) {
    const std::uint64_t right = pop();
    const std::uint64_t left = pop();
    push(apply(left, right));
  }

  std::vector<std::uint64_t> stack;
  size_t depth = 0;
  std::array<std::uint64_t, 4> locals{};
  std::vector<std::uint64_t> memory;
};

} // namespace

int main(int argc, char **argv) {
  const size_t cells = scaled(60'000, argc, argv);
  const std::vector<Instruction> code = collatz();
  std::cout << sum_in_parallel(THREADS, [&](size_t id) {
    return std::make_unique<Machine>(cells + id)->run(code);
  }) << '\n';
}
