/* What a mote asks of its platform. Times are the network's, in milliseconds, and wrap around. */
#ifndef DSH_ACTION_H
#define DSH_ACTION_H

#include <stddef.h>
#include <stdint.h>

#define DSH_AM_TYPE 0x44
#define DSH_MAX_PAYLOAD 114
#define DSH_BASE_STATION 0
#define DSH_BROADCAST 0xffff
#define DSH_FULL_POWER 31
#define DSH_MAX_AXES 3

typedef struct dsh_frame {
    uint16_t peer;     /* the destination, or DSH_BROADCAST */
    uint8_t power;     /* the CC2420's PA_LEVEL */
    uint8_t wants_ack; /* 1: request the radio's own acknowledgement */
    uint8_t prompt;    /* 1: the channel is ours, so skip the first back-off */
    uint8_t length;
    uint8_t payload[DSH_MAX_PAYLOAD];
    /* A timed frame goes out with TinyOS's TimeSyncAMSend (TEP 133), which tells the receiver
     * what its own crystal read when the sender's read `moment`. */
    uint8_t timed;
    uint32_t moment;
} dsh_frame;

enum dsh_action_kind {
    DSH_ACTION_SLEEP,  /* radio off until `until` */
    DSH_ACTION_LISTEN, /* radio on until `until`, or until a frame arrives */
    DSH_ACTION_SEND,   /* radio on; one attempt to send `frame` */
    DSH_ACTION_SAMPLE, /* radio off; fill `samples` with accelerometer codes */
    DSH_ACTION_WORK    /* radio off; run one task of computation */
};

typedef struct dsh_action {
    uint8_t kind; /* a dsh_action_kind */
    uint32_t until;
    dsh_frame frame;
    int16_t *samples; /* all of the first axis, then all of the next */
    uint8_t sample_axes;
    uint32_t sample_count; /* of each */
    uint32_t sample_period_us;
    int32_t sample_trim_ppb; /* by which that period is longer on the mote's crystal */
} dsh_action;

#endif
