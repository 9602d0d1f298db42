// Every operation gives the hardware's result, at every width.
// expect: clean
// flags: -latomic -Wno-atomic-alignment
#include "case.h"
#include <cassert>
template <class Word> NOINLINE void exercise() {
  static Word word;
  const Word top = Word(1) << (8 * sizeof(Word) - 1), all = Word(~Word(0));
  __atomic_store_n(&word, all, __ATOMIC_SEQ_CST);
  assert(__atomic_fetch_add(&word, 2, __ATOMIC_RELAXED) == all);
  assert(__atomic_sub_fetch(&word, 2, __ATOMIC_ACQUIRE) == all);
  assert(__atomic_fetch_and(&word, top | 6, __ATOMIC_RELEASE) == all);
  assert(__atomic_or_fetch(&word, 1, __ATOMIC_ACQ_REL) == Word(top | 7));
  assert(__atomic_fetch_xor(&word, top | 2, __ATOMIC_SEQ_CST) == Word(top | 7));
  assert(__atomic_fetch_nand(&word, 4, __ATOMIC_SEQ_CST) == 5);
  assert(__atomic_exchange_n(&word, top, __ATOMIC_SEQ_CST) == Word(all - 4));
  Word expected = 1;
  assert(!__atomic_compare_exchange_n(&word, &expected, 9, false, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED));
  assert(expected == top);
  while (!__atomic_compare_exchange_n(&word, &expected, 9, true, __ATOMIC_RELEASE, __ATOMIC_RELAXED)) {}
  assert(__atomic_load_n(&word, __ATOMIC_CONSUME) == 9);
}
int main() {
  exercise<uint8_t>();
  exercise<uint16_t>();
  exercise<uint32_t>();
  exercise<uint64_t>();
  exercise<unsigned __int128>();
}
