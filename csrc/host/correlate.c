/* The smoother's inner loop. */
#include <string.h>

#include "host/cpu_private.h"
#include "host/host.h"

#ifdef DSH_AVX2
#define VECTORS (DSH_SMOOTHER_CHUNK / 16)

/* Multiplying neighbouring samples by a pair of weights gives every second sum, so the even and
 * the odd sums grow apart and are interleaved at the end. It always does a whole chunk. */
DSH_AVX2 static void correlate_avx2(const int16_t *weights, size_t taps, const int16_t *samples,
                                    size_t count, int32_t *sums)
{
    __m256i even[VECTORS], odd[VECTORS];
    (void)count;
    for (size_t v = 0; v < VECTORS; v++) even[v] = odd[v] = _mm256_setzero_si256();
    for (size_t k = 0; k < taps; k += 2) {
        int32_t both;
        memcpy(&both, weights + k, sizeof both);
        __m256i pair = _mm256_set1_epi32(both);
        for (size_t v = 0; v < VECTORS; v++) {
            const int16_t *window = samples + k + 16 * v;
            __m256i first = _mm256_loadu_si256((const __m256i *)window);
            __m256i second = _mm256_loadu_si256((const __m256i *)(window + 1));
            even[v] = _mm256_add_epi32(even[v], _mm256_madd_epi16(first, pair));
            odd[v] = _mm256_add_epi32(odd[v], _mm256_madd_epi16(second, pair));
        }
    }
    for (size_t v = 0; v < VECTORS; v++) {
        __m256i low = _mm256_unpacklo_epi32(even[v], odd[v]);
        __m256i high = _mm256_unpackhi_epi32(even[v], odd[v]);
        __m256i *out = (__m256i *)(sums + 16 * v);
        _mm256_storeu_si256(out, _mm256_permute2x128_si256(low, high, 0x20));
        _mm256_storeu_si256(out + 1, _mm256_permute2x128_si256(low, high, 0x31));
    }
}
#endif

void dsh_host_smoother_accelerate(dsh_smoother *smoother, int vector)
{
    smoother->correlate = DSH_CHOOSE(vector, correlate_avx2, smoother->correlate);
}
