// Masked and indexed vector accesses touch only the lanes that are enabled. Each array has one
// enabled lane that the other thread also writes, unless the program is repaired.
// expect: race
// flags: -mavx512f
// cpu: avx512f
// only: tuned
// repair: -DREPAIRED
#include "case.h"
#include <immintrin.h>
int masked[16], packed[16], scattered[32], gathered[32], signed_mask[8];
volatile __mmask16 lanes = 0x0f32;
THREAD(vectors) {
  const __m512i evens = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
  const __m256i signs = _mm256_set_epi32(1, -lanes, 1, 1, -lanes, 1, 1, 1);
  _mm512_mask_storeu_epi32(masked, lanes, evens);                                    // <- race
  _mm512_mask_compressstoreu_epi32(packed, lanes, evens);                            // <- race
  _mm512_mask_i32scatter_epi32(scattered, lanes, evens, evens, 4);                   // <- race
  const __m512i all = _mm512_mask_i32gather_epi32(evens, lanes, evens, gathered, 4); // <- race
  _mm256_maskstore_epi32(signed_mask, signs, signs);                                 // <- race
  KEEP(_mm512_reduce_add_epi32(all));
  reach(1);
  return 0;
}
THREAD(scalars) {
  await(1);
  for (int lane = 0; lane < 16; lane++) {
    if (!((lanes >> lane) & 1)) {
      masked[lane] = scattered[lane + lane] = gathered[lane + lane] = 1;
    }
  }
  packed[7] = signed_mask[5] = signed_mask[7] = 1;
#ifndef REPAIRED
  masked[11] = 1;     // <- race
  packed[6] = 1;      // <- race
  scattered[22] = 1;  // <- race
  gathered[10] = 1;   // <- race
  signed_mask[6] = 1; // <- race
#endif
  return 0;
}
int main(void) { return run_both(vectors, scalars); }
