/* The DependSHM mote: everything that it computes or decides, and nothing that touches hardware.
 * A platform asks for the next action, carries it out, reports back and asks again. */
#ifndef DSH_MOTE_H
#define DSH_MOTE_H

#include "net/action.h"
#include "net/config.h"

/* With the stack and the radio's buffers, this stays within 192 KB. */
#define DSH_MOTE_MEMORY 180224

/* The kinds of task, with the sizes that their cycles grow with. */
enum dsh_kernel {
    DSH_KERNEL_PROFILE,  /* samples in the round; points in a segment */
    DSH_KERNEL_SEGMENT,  /* points times their log2; points; lines */
    DSH_KERNEL_LINES,    /* cells, which are segments times lines; lines */
    DSH_KERNEL_PAIR,     /* cells; comparisons, of one line over one window */
    DSH_KERNEL_VERDICT,  /* links */
    DSH_KERNEL_SHAPE,    /* cells times the digests used; modes times the same */
    DSH_KERNEL_SMOOTHER, /* multiply-accumulates; samples times inputs */
    DSH_KERNEL_DISTANCE, /* samples */
    DSH_KERNEL_COPY,     /* bytes */
    DSH_KERNEL_RESPONSE, /* cells times inputs; lines times inputs times taps */
    DSH_KERNEL_RESULT,   /* bytes */
    DSH_KERNEL_PACKET    /* bytes; not a task, but what each frame sent or received costs */
};

typedef struct dsh_work {
    uint8_t kernel; /* a dsh_kernel */
    uint32_t size[3];
} dsh_work;

typedef struct dsh_mote dsh_mote;

/* The mote lives in `memory`, with its share and its samples. NULL if `bytes` is far too few. */
dsh_mote *dsh_mote_init(uint16_t address, int64_t *memory, size_t bytes);

/* The bytes that a mote needs in order to accept this checked share. */
size_t dsh_mote_memory(const dsh_share *share);

/* Call at boot and whenever the last action is over. */
void dsh_mote_next(dsh_mote *mote, uint32_t now, dsh_action *action);

/* Call at any time, with any bytes. A frame ends a DSH_ACTION_LISTEN. */
void dsh_mote_receive(dsh_mote *mote, uint32_t now, uint16_t source, const uint8_t *payload,
                      size_t length);

/* These report on DSH_ACTION_SEND and DSH_ACTION_SAMPLE. `count` is 0 if the sensor failed. */
void dsh_mote_sent(dsh_mote *mote, uint32_t now, int acked);
void dsh_mote_sampled(dsh_mote *mote, uint32_t count);

/* Carries out DSH_ACTION_WORK. No other call takes long. */
void dsh_mote_work(dsh_mote *mote, dsh_work *work);

/* The next hop of the latest round's results, or DSH_BROADCAST if nobody took them. */
uint16_t dsh_mote_parent(const dsh_mote *mote);

/* Points `samples` at the end of this round's signal as the mote rebuilt it, in accelerometer
 * codes about 0, and returns their number: 0 in a round without a repair. */
size_t dsh_mote_rebuilt(const dsh_mote *mote, const int16_t **samples);

#endif
