/* How a sensor's digest compares with one neighbour's, against how they compared when healthy. */
#ifndef DSH_PAIR_H
#define DSH_PAIR_H

#include "detect/digest.h"

#define DSH_WINDOWS 5 /* the quarters of a round, then all of it */
#define DSH_WHOLE 4
#define DSH_ONE 256   /* 1 in the Q8 values below */
#define DSH_STRONG_LINE 32 /* the weight from which a line is compared in each quarter too */
#define DSH_LEAST_GAIN 170 /* 2 dB as a log: damage moves a sensor's level by less */
#define DSH_MUTE 32767 /* the tolerance of a comparison that says nothing */

/* What is compared. Each value is near 0 between healthy sensors. */
enum dsh_aspect {
    DSH_ASPECT_GAIN,        /* log of the power gained in most bands */
    DSH_ASPECT_NOISE,       /* log of the power gained in the quietest bands */
    DSH_ASPECT_SLACK,       /* log of the power lost in the strongest bands, if they also trail */
    DSH_ASPECT_PHASE,       /* share of the usual alignment that is lost: 2 if reversed */
    DSH_ASPECT_LAG,         /* samples */
    DSH_ASPECT_INFORMATION, /* share of the mutual information that is lost */
    DSH_ASPECTS
};

/* References hold only 16-bit words, and unused ones at the end are 0. Any values are safe. */
typedef struct dsh_limit {
    int16_t relative; /* in 1/64 of the round's spread */
    int16_t absolute; /* log, in quanta; a fault passes both */
} dsh_limit;

typedef struct dsh_sensor_reference {
    int16_t level[DSH_BANDS]; /* the usual dsh_profile_level */
    dsh_limit offset;         /* of the round's mean */
    dsh_limit part_offset;    /* of one quarter's */
    dsh_limit trend;          /* of the rise over the round */
    int16_t grain;            /* the most a healthy quarter has: a log, in quanta */
    int16_t rails;            /* the same, in the units of dsh_part */
    int16_t flat;
    int16_t spikes;
} dsh_sensor_reference;

typedef struct dsh_pair_reference {
    int16_t level[DSH_BANDS];       /* the neighbour's usual dsh_profile_level */
    int16_t band_scatter[DSH_BANDS]; /* log: how far the two levels stray from each other */
    int16_t tolerance[2][DSH_ASPECTS]; /* for a quarter, then for the whole round */
    int16_t alignment;              /* the usual dsh_pair.alignment */
    int16_t information;            /* the usual dsh_pair.information */
    /* High byte: the usual phase of the cross-spectrum, 256 to the turn. Low byte: its weight. */
    uint16_t line[DSH_MAX_LINES];
} dsh_pair_reference;

typedef struct dsh_comparison {
    int16_t value[DSH_ASPECTS];
    int16_t tolerance[DSH_ASPECTS]; /* 0 or DSH_MUTE: nothing can be said */
    int16_t peak_gain;              /* log of the power gained in the strongest bands */
    int16_t trail;                  /* the mean angle by which the lines are behind */
} dsh_comparison;

/* All 0 for a neighbour that was not heard. */
typedef struct dsh_pair {
    dsh_comparison window[DSH_WINDOWS];
    int16_t heard;
    int16_t alignment;   /* Q8 mean coherence along the usual phase */
    int16_t information; /* MII: Q8 bits a line, by the Gaussian form -log2(1 - coherence^2) */
    int16_t offset;      /* the neighbour's largest in size, as in dsh_part */
    int16_t spikes;      /* the neighbour's, in the whole round */
    int16_t flat[DSH_PARTS]; /* the neighbour's, as in dsh_part; -1 where it never moved */
} dsh_pair;

void dsh_pair_compare(const dsh_plan *plan, const dsh_sensor_reference *sensor,
                      const dsh_pair_reference *reference, const dsh_digest *own,
                      const dsh_digest *neighbour, dsh_pair *pair);

#endif
