// Hybrid mode trusts no lock to order, so it needs annotations for each of the three.
// expect: race
// options: mode=hybrid
// report: 3 findings
// repair: -DANNOTATED
#include "parts/hand_overs.h"
static void update_result(long *result) { ++*result; }          // <- race
static void update_message(long *message) { ++*message; }       // <- race
static void use_object(const long *object) { KEEP(*object); }   // <- race
static void delete_object(long *object) { free(object); }       // <- race
int main(void) { return hand_over_thrice(); }
