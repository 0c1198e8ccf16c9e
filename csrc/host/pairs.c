/* The motes' mutual information for many pairs of channels. Each channel is binned only once, and
 * three channels that are all paired with each other are counted in one pass, in a cube. */
#include <assert.h>
#include <string.h>

#include "error.h"
#include "dsp/mii_private.h"
#include "host/cpu_private.h"
#include "host/host.h"

#define SIDE 16        /* bins along an edge of the cube */
#define CHUNK 512      /* samples whose cells are found at once */
#define STREAMS 8      /* counted in turn, so that an increment seldom waits for the one before */
#define CUBE_FULL 65024 /* samples: the most whole chunks that 16 bits can count */
#define LOOK_AHEAD 64  /* pairs searched for the other sides of a triangle */
#define TABLED 1024    /* counts whose c ln c is looked up */
#define PENDING -1

typedef struct batch {
    const uint8_t *indices;
    size_t count, bins;
    const uint32_t *pairs;
    size_t pair_count;
    int32_t *information;
    int64_t count_logs[TABLED];
} batch;

static uint16_t high_half(uint16_t a, uint16_t b)
{
    return (uint16_t)((uint32_t)a * b >> 16);
}

/* dsh_binning_fit and dsh_binning_apply in 16-bit steps, which vectorise. */
static void bin_channel(dsh_binning *binning, int fit, const int16_t *restrict samples,
                        size_t count, uint8_t *restrict indices)
{
    if (fit) {
        /* One lower, a gap wraps round to the top and is never the least. */
        int16_t below = INT16_MAX, highest = DSH_NO_SAMPLE;
        for (size_t i = 0; i < count; i++) {
            int16_t lower = (int16_t)(samples[i] - 1);
            below = lower < below ? lower : below;
            highest = samples[i] > highest ? samples[i] : highest;
        }
        dsh_binning_fit(binning, (int16_t[]){(int16_t)(below + 1), highest}, 2);
    }
    const int16_t low = binning->low, high = binning->high, bins = (int16_t)binning->bins;
    const uint32_t width = (uint32_t)(high - low);
    if (width <= (uint32_t)bins) {
        dsh_binning_apply(binning, samples, count, indices);
        return;
    }
    const uint64_t bins_per_step = (((uint64_t)bins << 32) + width - 1) / width;
    const uint16_t coarse = (uint16_t)(bins_per_step >> 16), fine = (uint16_t)bins_per_step;
    const int16_t last = (int16_t)(bins - 1);
    for (size_t i = 0; i < count; i++) {
        int16_t sample = samples[i], inside = sample < low ? low : sample;
        uint16_t above = (uint16_t)((inside > high ? high : inside) - low);
        uint16_t part = high_half(above, fine), sum = (uint16_t)(part + (uint32_t)above * coarse);
        int16_t bin = (int16_t)(high_half(above, coarse) + (sum < part));
        int16_t gap = (int16_t)(-(sample == DSH_NO_SAMPLE) & bins);
        bin = bin < last ? bin : last;
        indices[i] = (uint8_t)(bin > gap ? bin : gap);
    }
}
DSH_ALSO_AVX2(bin_channel,
              (dsh_binning *binning, int fit, const int16_t *samples, size_t count,
               uint8_t *indices),
              (binning, fit, samples, count, indices))

int dsh_host_bin_channels(dsh_binning *binnings, int fit, const int16_t *samples, size_t channels,
                          size_t count, uint8_t *indices, int vector)
{
    for (size_t i = 0; i < channels; i++) {
        int error = dsh_binning_apply(binnings + i, samples, 0, indices);
        if (error) return error;
        DSH_CHOOSE(vector, bin_channel_avx2, bin_channel)(binnings + i, fit, samples + i * count,
                                                          count, indices + i * count);
    }
    return DSH_OK;
}

static int64_t count_log(const batch *work, uint32_t count)
{
    return count < TABLED ? work->count_logs[count] : count_log_count(count);
}

/* dsh_mutual_information of a face of the cube. */
static int32_t face_information(const batch *work, uint32_t face[SIDE][SIDE])
{
    uint32_t columns[SIDE] = {0};
    int64_t sum = count_log(work, (uint32_t)work->count);
    for (size_t i = 0; i < SIDE; i++) {
        uint32_t row = 0;
        for (size_t j = 0; j < SIDE; j++) {
            row += face[i][j];
            columns[j] += face[i][j];
        }
        if (row < TABLED)
            for (size_t j = 0; j < SIDE; j++) sum += work->count_logs[face[i][j]];
        else
            for (size_t j = 0; j < SIDE; j++) sum += count_log(work, face[i][j]);
        sum -= count_log(work, row);
    }
    for (size_t j = 0; j < SIDE; j++) sum -= count_log(work, columns[j]);
    return sum > 0 ? (int32_t)(sum / (int64_t)work->count) : 0;
}

static void fill_cube(const uint8_t *a, const uint8_t *b, const uint8_t *c, size_t count,
                      uint16_t *cube)
{
    for (; count >= CHUNK; count -= CHUNK, a += CHUNK, b += CHUNK, c += CHUNK) {
        uint16_t cells[CHUNK];
        for (size_t i = 0; i < CHUNK; i++)
            cells[i] = (uint16_t)((a[i] * SIDE + b[i]) * SIDE + c[i]);
        for (size_t i = 0; i < CHUNK / STREAMS; i++)
            for (size_t stream = 0; stream < STREAMS; stream++)
                cube[cells[stream * (CHUNK / STREAMS) + i]]++;
    }
    for (size_t i = 0; i < count; i++) cube[(a[i] * SIDE + b[i]) * SIDE + c[i]]++;
}

/* The sums of SIDE rows. They cannot carry, so four counts are added as one word. */
static inline void add_row_totals(const uint16_t *restrict rows, uint32_t *restrict totals)
{
    uint64_t halves[2 * SIDE];
    for (size_t i = 0; i < 2 * SIDE; i++) {
        uint64_t first, second;
        memcpy(&first, rows + 8 * i, sizeof first);
        memcpy(&second, rows + 8 * i + 4, sizeof second);
        halves[i] = first + second;
    }
    for (size_t i = 0; i < SIDE; i++) {
        uint64_t four = halves[2 * i] + halves[2 * i + 1];
        uint32_t two = (uint32_t)(four + (four >> 32));
        totals[i] += (two + (two << 16)) >> 16;
    }
}

/* Sums the cube along c, b and a, onto the faces ab, ac and bc. */
static void add_faces(const uint16_t *restrict cube, uint32_t faces[restrict 3][SIDE][SIDE])
{
    uint16_t bc[SIDE * SIDE] = {0};
    for (size_t a = 0; a < SIDE; a++, cube += SIDE * SIDE) {
        uint16_t ac[SIDE] = {0};
        for (size_t i = 0; i < SIDE * SIDE; i++) bc[i] = (uint16_t)(bc[i] + cube[i]);
        for (size_t c = 0; c < SIDE; c++)
            for (size_t b = 0; b < SIDE; b++) ac[c] = (uint16_t)(ac[c] + cube[b * SIDE + c]);
        add_row_totals(cube, faces[0][a]);
        for (size_t c = 0; c < SIDE; c++) faces[1][a][c] += ac[c];
    }
    for (size_t b = 0; b < SIDE; b++)
        for (size_t c = 0; c < SIDE; c++) faces[2][b][c] += bc[b * SIDE + c];
}

static const uint8_t *channel(const batch *work, size_t pair, size_t end)
{
    return work->indices + work->pairs[2 * pair + end] * work->count;
}

/* `sides` are the pairs ab, ac and bc. One that is not wanted repeats the first. */
static void measure_triangle(const batch *work, const size_t *sides)
{
    const uint8_t *a = channel(work, sides[0], 0), *b = channel(work, sides[0], 1);
    const uint8_t *c = channel(work, sides[1], 1);
    uint32_t faces[3][SIDE][SIDE] = {{{0}}};
    for (size_t done = 0; done < work->count; done += CUBE_FULL) {
        uint16_t cube[SIDE * SIDE * SIDE] = {0};
        size_t left = work->count - done;
        fill_cube(a + done, b + done, c + done, left < CUBE_FULL ? left : CUBE_FULL, cube);
        add_faces(cube, faces);
    }
    for (size_t side = 0; side < 3; side++)
        if (work->information[sides[side]] == PENDING)
            work->information[sides[side]] = face_information(work, faces[side]);
}
DSH_ALSO_AVX2(measure_triangle, (const batch *work, const size_t *sides), (work, sides))

/* A gap has the bin after the last. */
static int fits_cube(const batch *work, size_t pair, size_t end)
{
    return work->bins <= SIDE && !memchr(channel(work, pair, end), (int)work->bins, work->count);
}

/* Completes `sides` from the pairs that follow the first. Trying the furthest third channel first
 * leaves hardly a pair over, where each channel is paired with its next few. */
static void find_triangle(const batch *work, size_t *sides)
{
    const uint32_t *pairs = work->pairs;
    const size_t ab = sides[0], left = work->pair_count - ab;
    const size_t end = ab + (left < LOOK_AHEAD ? left : LOOK_AHEAD);
    for (size_t ac = end - 1; ac > ab; ac--) {
        if (pairs[2 * ac] != pairs[2 * ab] || work->information[ac] != PENDING) continue;
        if (!fits_cube(work, ac, 1)) continue;
        sides[1] = ac;
        for (size_t bc = ab + 1; bc < end; bc++) {
            if (pairs[2 * bc] != pairs[2 * ab + 1] || pairs[2 * bc + 1] != pairs[2 * ac + 1]
                || work->information[bc] != PENDING)
                continue;
            sides[2] = bc;
            return;
        }
    }
}

void dsh_host_pair_information(const uint8_t *indices, size_t count, uint16_t bins,
                               const uint32_t *pairs, size_t pair_count, uint32_t *histogram,
                               int32_t *information, int vector)
{
    assert(bins >= 1 && bins <= DSH_MAX_BINS);
    batch work = {indices, count, bins, pairs, pair_count, information, {0}};
    for (uint32_t n = 0; n < TABLED && n <= count; n++) work.count_logs[n] = count_log_count(n);
    for (size_t i = 0; i < pair_count; i++) information[i] = PENDING;
    for (size_t i = 0; i < pair_count; i++) {
        if (information[i] != PENDING) continue;
        if (fits_cube(&work, i, 0) && fits_cube(&work, i, 1)) {
            size_t sides[3] = {i, i, i};
            find_triangle(&work, sides);
            DSH_CHOOSE(vector, measure_triangle_avx2, measure_triangle)(&work, sides);
        } else {
            memset(histogram, 0, dsh_histogram_cells(bins) * sizeof *histogram);
            dsh_histogram_add(channel(&work, i, 0), channel(&work, i, 1), count, bins, histogram);
            information[i] = dsh_mutual_information(histogram, bins);
        }
    }
}
