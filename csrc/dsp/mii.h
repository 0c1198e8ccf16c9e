/* Information measures of binned signals, in integers: the mutual information index (MII) and the
 * symmetrised Kullback-Leibler distance. Results are nats in Q24, within 0.00003. */
#ifndef DSH_MII_H
#define DSH_MII_H

#include <stddef.h>
#include <stdint.h>

#define DSH_MAX_BINS 255
#define DSH_NAT 16777216

/* Equal-width bins from low to high. Each holds its lower edge, and the last both edges. */
typedef struct dsh_binning {
    int16_t low, high; /* samples beyond them fall in the outer bins */
    uint16_t bins;     /* 1 to DSH_MAX_BINS */
} dsh_binning;

/* Sets low and high to the extremes of the samples, gaps left out; to 0 if there are none. */
void dsh_binning_fit(dsh_binning *binning, const int16_t *samples, size_t count);

/* Writes each sample's bin. A gap (DSH_NO_SAMPLE) gets the extra bin `bins`. */
int dsh_binning_apply(const dsh_binning *binning, const int16_t *samples, size_t count,
                      uint8_t *indices);

/* Cells in a joint histogram: (bins + 1) squared, since gaps have a row and a column. */
size_t dsh_histogram_cells(uint16_t bins);

/* Adds pairs of bin indices to a joint histogram, which the caller zeroes first. Any index above
 * `bins` counts as a gap. A histogram holds fewer than 2^32 pairs in all. */
void dsh_histogram_add(const uint8_t *first, const uint8_t *second, size_t count, uint16_t bins,
                       uint32_t *histogram);

/* dsh_binning_apply on two signals, and dsh_histogram_add. Both binnings have the same bins. */
void dsh_histogram_add_samples(const dsh_binning binnings[2], const int16_t *first,
                               const int16_t *second, size_t count, uint32_t *histogram);

/* Mutual information of the pairs without a gap; 0 if there are none. */
int32_t dsh_mutual_information(const uint32_t *histogram, uint16_t bins);

/* Half the sum of (p - q) ln(p / q) between the histogram's two margins. Half a count is added to
 * every bin, so that an empty bin leaves the distance finite. */
int32_t dsh_symmetric_kl(const uint32_t *histogram, uint16_t bins);

#endif
