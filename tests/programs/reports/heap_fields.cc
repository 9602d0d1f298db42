// Fields of heap blocks are named where the size, the offset and the line agree on a type.
// flags: -g
// expect: race
// report: `Bank.accounts[2].balance` in a heap block
// report: `Slot[3].used` in a heap block
// report: `Session.visits` in a heap block
// report: data race on a heap block
// absent: Decoy
#include <memory>

#include "case.h"

struct Account {
  long number, balance;
};
struct Bank {
  long name;
  Account accounts[4];
};
struct Decoy {
  long balance, unused[8];
} decoy;
typedef struct {
  int key, used, spare;
} Slot;
struct Session {
  long user, started, visits, ended, device;
};

Bank *bank = new Bank;
Slot *slots = new Slot[5];
std::shared_ptr<Session> session;
long *numbers = new long[9];

THREAD(work) {
  bank->accounts[2].balance = 1;  // <- race
  slots[3].used = 1;              // <- race
  session->visits = 1;            // <- race
  numbers[0] = 1;                 // <- race
  return nullptr;
}

int main() {
  session = std::make_shared<Session>();
  pthread_t thread = start(work, 0);
  work(nullptr);
  return pthread_join(thread, nullptr);
}
