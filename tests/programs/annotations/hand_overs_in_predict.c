// Prediction sees from the values read under the lock that none of the three can race.
// expect: clean
// options: mode=predict
// runs: 3
#include "parts/hand_overs.h"
static void update_result(long *result) { ++*result; }
static void update_message(long *message) { ++*message; }
static void use_object(const long *object) { KEEP(*object); }
static void delete_object(long *object) { free(object); }
int main(void) { return hand_over_thrice(); }
