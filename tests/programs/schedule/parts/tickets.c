// Prints the order in which threads got to a counter.
#include "../../case.h"

enum { THREADS = 5 };
int arrived[THREADS], next_ticket;
char order[THREADS + 1];

THREAD(take_ticket) {
  arrived[(intptr_t)arg] = 1;
  order[__atomic_fetch_add(&next_ticket, 1, __ATOMIC_SEQ_CST)] = (char)('a' + (intptr_t)arg);
  return 0;
}

int main(void) {
  pthread_t threads[THREADS];
  for (int i = 0; i < THREADS; i++) threads[i] = start(take_ticket, i);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  puts(order);
}
