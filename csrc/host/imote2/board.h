/* An Imote2 at the level of its registers: the PXA271's peripherals, and the chips on its pins.
 * Unicorn executes the instructions. The emulator in Python owns the air, the signal and the ledger.
 *
 * Times are true nanoseconds. The board runs ahead of the emulator, as far as it is allowed to, and
 * stops as soon as it has something to report. */
#ifndef IM2_BOARD_H
#define IM2_BOARD_H

#include <stddef.h>
#include <stdint.h>

#include "host/imote2/pipeline.h"

#define IM2_NEVER 0x7fffffffffffffff
#define IM2_SRAM 0x5c000000
#define IM2_SRAM_BYTES 0x40000
#define IM2_PERIPHERALS 0x40000000
#define IM2_PERIPHERAL_BYTES 0x8001000 /* up to the end of the memory controller */
#define IM2_MOST_REPORTS 64
#define IM2_MOST_FRAME 127
#define IM2_MOST_CONVERSIONS 128

typedef struct im2_board im2_board;

/* Unicorn is an extra, so its functions come as pointers and this file links without it. */
typedef struct im2_engine {
    void *handle;
    int (*start)(void *, uint64_t, uint64_t, uint64_t, size_t);
    int (*stop)(void *);
    int (*read)(void *, int, void *);
    int (*write)(void *, int, const void *);
    int registers[16], cpsr, spsr; /* Unicorn's numbers for them */
    int undefined_instruction;     /* Unicorn's error for one */
} im2_engine;

typedef struct im2_config {
    im2_engine engine;
    im2_pipeline *pipeline;
    uint32_t code_words;
    const uint8_t *probes; /* for each word of code: not 0 to stop before a block that starts there */
    const uint8_t *flash;
    uint32_t flash_bytes;
    uint8_t *sram;
    int64_t wake_ns;  /* that a reset takes */
    int64_t stuck_ns; /* the longest that the processor may run without idling */
    int64_t oscillator_ns, turnaround_ns, byte_ns; /* of the radio */
    uint32_t baud;                                 /* of the PC on the serial line */
} im2_config;

/* The comments name the values a and b. */
enum im2_report_kind {
    IM2_CLOCK,        /* MHz */
    IM2_SLEEP,        /* 1 if any SRAM is kept */
    IM2_WAKE,         /* the end of the reset */
    IM2_RESET,        /* The engine's registers must be reset before the next run. */
    IM2_LEDS,         /* a bit for each that is lit */
    IM2_RADIO,        /* an im2_radio_power, the channel */
    IM2_TRANSMIT,     /* the start of the preamble, PA_LEVEL */
    IM2_TRANSMIT_CUT, /* The frame on the air is broken off. */
    IM2_SENSOR,       /* 0 for off, or which of its rates, from 1 */
    IM2_CONVERSIONS,  /* The sensor has made all those that it was supplied with. */
    IM2_SERIAL,       /* a byte for the PC */
    IM2_PROBE,        /* the address */
    IM2_FAULT         /* the address, Unicorn's error or 0; im2_fault_text() gives the cause */
};

enum im2_radio_power { IM2_RADIO_OFF, IM2_RADIO_POWER_DOWN, IM2_RADIO_IDLE, IM2_RADIO_ON };

typedef struct im2_report {
    int kind;
    int64_t a, b;
} im2_report;

/* What a run leaves behind. The emulator sets `reports` to 0 once it has read them. */
typedef struct im2_outcome {
    int64_t busy_from, busy_ns; /* when the processor first ran, and for how long in all */
    uint32_t reports;
    im2_report report[IM2_MOST_REPORTS];
} im2_outcome;

size_t im2_board_size(void);

/* Makes a board that has just got power in `memory`. Its counters start from the crystal's reading
 * `local_ns`. The crystal's rate must be set before it runs. */
im2_board *im2_power_on(void *memory, const im2_config *config, im2_outcome *outcome, int64_t now,
                        int64_t local_ns);

/* At `true_ns` the crystal reads `local_ns`, and it runs at `rate` times the true speed. */
void im2_set_crystal(im2_board *board, int64_t true_ns, int64_t local_ns, double rate);

/* Runs until there is a report, or up to the first block of code that starts after `horizon`. */
void im2_run(im2_board *board, int64_t horizon);

/* When it next has something to do or to report, unless an input comes first. */
int64_t im2_next_time(const im2_board *board);

const char *im2_fault_text(const im2_board *board);

/* Hooks for Unicorn: on each block of code, and on the peripherals' addresses. */
void im2_on_block(void *engine, uint64_t address, uint32_t size, im2_board *board);
uint64_t im2_on_read(void *engine, uint64_t offset, unsigned size, im2_board *board);
void im2_on_write(void *engine, uint64_t offset, unsigned size, uint64_t value, im2_board *board);

/* A frame of another radio. Its bytes follow the length byte, and may change until it ends. */
typedef struct im2_signal {
    uint32_t number;
    int64_t start, end;
    double milliwatts;
    uint8_t is_audible, length;
    uint8_t bytes[IM2_MOST_FRAME];
} im2_signal;

void im2_radio_set_noise(im2_board *board, double milliwatts);
void im2_radio_signal_begins(im2_board *board, const im2_signal *signal);
/* Whether the radio has locked on to that signal. If so, the board waits at its end. */
int im2_radio_follows(im2_board *board, const im2_signal *signal);
/* Returns 1 if the radio took the frame in with a good checksum. */
int im2_radio_signal_ends(im2_board *board, const im2_signal *signal, int is_intact);

/* Fills in the length and bytes of its latest frame, and returns 1 if the last two bytes
 * are for the checksum that the chip adds. */
int im2_radio_sent(const im2_board *board, im2_signal *signal);

/* The accelerometer's next conversions, with three codes each. They replace any not yet made. */
void im2_sensor_supply(im2_board *board, const int64_t *times, const int16_t *codes, uint32_t count);

/* The PC starts to send these bytes. Those beyond 2,048 on the line are lost. */
void im2_serial_write(im2_board *board, int64_t now, const uint8_t *bytes, uint32_t count);

#endif
