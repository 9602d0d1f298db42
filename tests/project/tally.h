// A library with a counter that no lock guards.
#pragma once
#ifdef __cplusplus
extern "C" {
#endif
void *tally_bump(void *result);
#ifdef __cplusplus
}
#endif
