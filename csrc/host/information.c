/* Mutual information of two floating-point signals, binned exactly as numpy.histogram2d does. */
#include <assert.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "host/cpu_private.h"
#include "host/host.h"

#define FRACTION_BITS 16 /* of a position among the bins */
#define CHUNK 256

/* Neighbouring samples often share a cell. Counting them in turn in two copies of the histogram
 * keeps each increment from waiting for the one before. */
#define COPIES(bins) ((bins) <= DSH_HOST_SMALL_BINS ? 2u : 1u)
#define WORKSPACE_SIZE(bins) (2 * (bins) + (COPIES(bins) * (bins) * (bins) + (bins) + 1) / 2)

typedef struct axis {
    const double *values;
    size_t bins;
    double low, high;
    double *edges; /* the lower edge of each bin */
    double scale;  /* from value - low to position; 0 if rounding could misplace a sample */
} axis;

static int find_ranges(axis *x, axis *y, size_t first, size_t count)
{
    int ordered = 1;
    double x_low = x->low, x_high = x->high, y_low = y->low, y_high = y->high;
    for (size_t i = first; i < count; i++) {
        double a = x->values[i], b = y->values[i];
        ordered &= (a == a) & (b == b);
        x_low = a < x_low ? a : x_low;
        x_high = a > x_high ? a : x_high;
        y_low = b < y_low ? b : y_low;
        y_high = b > y_high ? b : y_high;
    }
    x->low = x_low, x->high = x_high, y->low = y_low, y->high = y_high;
    return ordered;
}

static void set_edges(axis *along, double *edges)
{
    double width = along->high - along->low, step = width / (double)along->bins;
    for (size_t i = 0; i < along->bins; i++) {
        volatile double above = (double)i * step; /* rounded before the sum, never fused with it */
        edges[i] = above + along->low;
    }
    double scale = (double)(along->bins << FRACTION_BITS) / width;
    double rounding = (fabs(along->low) + fabs(along->high)) * 16 * DBL_EPSILON;
    along->edges = edges;
    along->scale = rounding * scale < 1 && step >= DBL_MIN ? scale : 0;
}

static size_t search_bin(const axis *along, double value)
{
    size_t bin = 0;
    for (size_t span = along->bins; span > 1; span -= span / 2)
        if (along->edges[bin + span / 2] <= value) bin += span / 2;
    return bin;
}

/* Arithmetic places a sample, unless it lies within rounding of an edge. */
static inline size_t find_bin(const axis *along, double value)
{
    uint32_t position = (uint32_t)((value - along->low) * along->scale) + 1;
    return (uint16_t)position > 1 ? position >> FRACTION_BITS : search_bin(along, value);
}

static inline size_t find_cell(const axis *x, const axis *y, size_t i)
{
    return find_bin(x, x->values[i]) * y->bins + find_bin(y, y->values[i]);
}

static void count_pairs(const axis *x, const axis *y, size_t first, size_t count, uint32_t *cells,
                        uint32_t *twin)
{
    for (size_t i = first; i < count; i++) (i & 1 ? twin : cells)[find_cell(x, y, i)]++;
}

#ifdef DSH_AVX2
DSH_AVX2 static void widen_range(axis *along, const __m256d *lows, const __m256d *highs)
{
    double low[4], high[4];
    _mm256_storeu_pd(low, _mm256_min_pd(lows[0], lows[1]));
    _mm256_storeu_pd(high, _mm256_max_pd(highs[0], highs[1]));
    for (size_t i = 0; i < 4; i++) {
        if (low[i] < along->low) along->low = low[i];
        if (high[i] > along->high) along->high = high[i];
    }
}

DSH_AVX2 static int find_ranges_avx2(axis *x, axis *y, size_t first, size_t count)
{
    __m256d lows[4], highs[4], unordered = _mm256_setzero_pd();
    for (size_t v = 0; v < 4; v++) {
        lows[v] = _mm256_set1_pd(HUGE_VAL);
        highs[v] = _mm256_set1_pd(-HUGE_VAL);
    }
    for (; first + 8 <= count; first += 8) {
        for (size_t v = 0; v < 2; v++) {
            __m256d a = _mm256_loadu_pd(x->values + first + 4 * v);
            __m256d b = _mm256_loadu_pd(y->values + first + 4 * v);
            unordered = _mm256_or_pd(unordered, _mm256_cmp_pd(a, b, _CMP_UNORD_Q));
            lows[v] = _mm256_min_pd(lows[v], a);
            highs[v] = _mm256_max_pd(highs[v], a);
            lows[2 + v] = _mm256_min_pd(lows[2 + v], b);
            highs[2 + v] = _mm256_max_pd(highs[2 + v], b);
        }
    }
    widen_range(x, lows, highs);
    widen_range(y, lows + 2, highs + 2);
    return !_mm256_movemask_pd(unordered) && find_ranges(x, y, first, count);
}

/* Eight positions in the order 0 1 4 5 2 3 6 7, rounded to nearest, so that one close to an edge
 * has no fraction. Adding 2^52 leaves an integer in the low bits of a double. */
DSH_AVX2_INLINE __m256i positions(const double *values, __m256d low, __m256d scale)
{
    __m256d shift = _mm256_set1_pd(0x1p52);
    __m256d a = _mm256_fmadd_pd(_mm256_sub_pd(_mm256_loadu_pd(values), low), scale, shift);
    __m256d b = _mm256_fmadd_pd(_mm256_sub_pd(_mm256_loadu_pd(values + 4), low), scale, shift);
    return _mm256_castps_si256(_mm256_shuffle_ps(_mm256_castpd_ps(a), _mm256_castpd_ps(b), 0x88));
}

DSH_AVX2 static void count_pairs_avx2(const axis *x, const axis *y, size_t first, size_t count,
                                      uint32_t *cells, uint32_t *twin)
{
    __m256d x_low = _mm256_set1_pd(x->low), x_scale = _mm256_set1_pd(x->scale);
    __m256d y_low = _mm256_set1_pd(y->low), y_scale = _mm256_set1_pd(y->scale);
    __m256i row_length = _mm256_set1_epi32((int)(y->bins << FRACTION_BITS));
    const double *x_values = x->values, *y_values = y->values;
    while (first + 8 <= count) {
        uint32_t found[CHUNK];
        size_t chunk = count - first < CHUNK ? (count - first) / 8 * 8 : CHUNK;
        for (size_t i = 0; i < chunk; i += 8, first += 8) {
            __m256i a = positions(x_values + first, x_low, x_scale);
            __m256i b = positions(y_values + first, y_low, y_scale);
            __m256i cell = _mm256_add_epi32(_mm256_madd_epi16(a, row_length),
                                            _mm256_srli_epi32(b, FRACTION_BITS));
            _mm256_storeu_si256((__m256i *)(found + i), cell);
            __m256i fraction = _mm256_slli_epi32(_mm256_min_epu16(a, b), 32 - FRACTION_BITS);
            __m256i at_edge = _mm256_cmpeq_epi32(fraction, _mm256_setzero_si256());
            if (__builtin_expect(_mm256_movemask_epi8(at_edge), 0))
                for (size_t j = 0; j < 8; j++) found[i + j] = (uint32_t)find_cell(x, y, first + j);
        }
        for (size_t i = 0; i < chunk; i += 4) {
            cells[found[i]]++;
            twin[found[i + 1]]++;
            cells[found[i + 2]]++;
            twin[found[i + 3]]++;
        }
    }
    count_pairs(x, y, first, count, cells, twin);
}
#endif

static inline double count_log(uint32_t count, const double *table)
{
    return count < DSH_HOST_LOG_COUNTS ? table[count] : count * log(count);
}

static double information_of(const uint32_t *cells, size_t bins, uint32_t total, uint32_t *columns,
                             const double *table)
{
    double sum = 0;
    for (size_t i = 0; i < bins; i++, cells += bins) {
        uint32_t row = 0;
        double row_logs = 0;
        for (size_t j = 0; j < bins; j++) {
            row += cells[j];
            columns[j] += cells[j];
        }
        for (size_t j = 0; j < bins; j++) row_logs += count_log(cells[j], table);
        sum += row_logs - count_log(row, table);
    }
    for (size_t j = 0; j < bins; j++) sum -= count_log(columns[j], table);
    sum += count_log(total, table);
    return sum > 0 ? sum / total : 0;
}

size_t dsh_host_information_workspace_size(size_t bins)
{
    return WORKSPACE_SIZE(bins);
}

double dsh_host_information(const double *x, const double *y, size_t count, size_t bins,
                            const double *count_logs, double *workspace, int vector)
{
    assert(bins >= 1 && bins <= DSH_HOST_MAX_BINS && (workspace || bins <= DSH_HOST_SMALL_BINS));
    axis rows = {x, bins, HUGE_VAL, -HUGE_VAL, NULL, 0};
    axis columns = {y, bins, HUGE_VAL, -HUGE_VAL, NULL, 0};
    if (!DSH_CHOOSE(vector, find_ranges_avx2, find_ranges)(&rows, &columns, 0, count)) return -1;
    if (!isfinite(rows.high - rows.low) || !isfinite(columns.high - columns.low)) return -1;
    if (rows.low == rows.high || columns.low == columns.high) return 0;

    double small_edges[2 * DSH_HOST_SMALL_BINS];
    uint32_t small_cells[(2 * DSH_HOST_SMALL_BINS + 1) * DSH_HOST_SMALL_BINS];
    int small = bins <= DSH_HOST_SMALL_BINS;
    double *edges = small ? small_edges : workspace;
    uint32_t *cells = small ? small_cells : (uint32_t *)(workspace + 2 * bins);
    uint32_t *twin = cells + (COPIES(bins) - 1) * bins * bins, *margin = twin + bins * bins;
    memset(cells, 0, (size_t)(margin + bins - cells) * sizeof *cells);
    set_edges(&rows, edges);
    set_edges(&columns, edges + bins);
    DSH_CHOOSE(vector, count_pairs_avx2, count_pairs)(&rows, &columns, 0, count, cells, twin);
    for (size_t i = 0; small && i < bins * bins; i++) cells[i] += twin[i];
    return information_of(cells, bins, (uint32_t)count, margin, count_logs);
}
