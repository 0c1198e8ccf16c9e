/* Shared by mii.c and its vector version. */
#ifndef DSH_MII_PRIVATE_H
#define DSH_MII_PRIVATE_H

#include <stdint.h>

/* ln(value) in Q24, for a value above 0. */
uint32_t dsh_mii_log(uint64_t value);

/* Mutual information from the sum of c ln c over the cells less that over both margins. */
int32_t dsh_mii_from_sums(int64_t cells_less_margins, uint32_t total);

#endif
