#include "host/repair.h"

#include <math.h>

#define WILDEST 1e9 /* times a channel's healthy size; beyond it a sample is no measurement */

/* Scales samples first to end, and returns their mean; NaN if under a quarter of a span is good. */
static double scale_span(const dsh_host_channel *channel, size_t first, size_t end,
                         float *restrict scaled, uint8_t *restrict bad, size_t *bad_count)
{
    const double *samples = channel->samples;
    const uint8_t *marked = channel->marked;
    double mean = channel->mean, inverse = 1 / channel->scale, sum = 0;
    size_t good = 0;
    for (ptrdiff_t i = (ptrdiff_t)first; i < (ptrdiff_t)end; i++) {
        double value = (samples[i * channel->sample_stride] - mean) * inverse;
        bad[i] = marked[i * channel->marked_stride] || !(fabs(value) < WILDEST);
        scaled[i] = bad[i] ? 0 : (float)value;
        if (bad[i]) continue;
        sum += value;
        good++;
    }
    *bad_count += end - first - good;
    return good > channel->span / 4 ? sum / (double)good : NAN;
}

/* Puts unknown heights on a line between the known ones, and level with the outermost. */
static void fill_unknown(double *heights, size_t count)
{
    for (size_t first = 0, next; first < count; first = next + 1) {
        for (next = first; next < count && isnan(heights[next]);) next++;
        double after = next < count ? heights[next] : first ? heights[first - 1] : 0;
        double before = first ? heights[first - 1] : after;
        double slope = (after - before) / (double)(next - first + 1);
        for (size_t i = first; i < next; i++) heights[i] = before + slope * (double)(i - first + 1);
    }
}

/* heights[k] stands in the middle of span k - 1. */
static void draw_level(const double *heights, size_t span, size_t count, float *level)
{
    for (size_t done = 0, skip = span / 2; done < count; heights++, skip = 0) {
        size_t length = span - skip < count - done ? span - skip : count - done;
        float slope = (float)((heights[1] - heights[0]) / (double)span);
        float start = (float)heights[0] + slope * (float)skip;
        for (size_t i = 0; i < length; i++) level[done + i] = start + slope * (float)(int32_t)i;
        done += length;
    }
}

size_t dsh_host_split_level(const dsh_host_channel *channel, double *heights, float *level,
                            float *vibration, uint8_t *bad)
{
    size_t count = channel->count, span = channel->span, spans = 0, bad_count = 0;
    if (!count) return 0;
    for (size_t first = 0; first < count; first += span) {
        size_t end = count - first < span ? count : first + span;
        heights[++spans] = scale_span(channel, first, end, vibration, bad, &bad_count);
    }
    fill_unknown(heights + 1, spans);
    /* The outer lines go on to the ends. */
    heights[0] = 2 * heights[1] - heights[spans > 1 ? 2 : 1];
    heights[spans + 1] = 2 * heights[spans] - heights[spans - 1];
    draw_level(heights, span, count, level);
    for (size_t i = 0; i < count; i++) vibration[i] -= level[i] * (float)(1 - bad[i]);
    return bad_count;
}

void dsh_host_autoregress(const double *weights, size_t size, size_t order, size_t steps,
                          double *rows)
{
    size_t known = order * size;
    for (; steps; steps--, rows += size) {
        for (size_t i = 0; i < size; i++) {
            /* Four sums, so that each addition need not wait for the last. */
            double sums[4] = {0, 0, 0, 0};
            size_t k = 0;
            for (; k + 4 <= known; k += 4)
                for (size_t j = 0; j < 4; j++) sums[j] += weights[i * known + k + j] * rows[k + j];
            for (; k < known; k++) sums[0] += weights[i * known + k] * rows[k];
            rows[known + i] = sums[0] + sums[1] + sums[2] + sums[3];
        }
    }
}
