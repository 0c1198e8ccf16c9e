/* All that passes between the firmware and the emulator, whose side is
 * pydependshm/emulator/firmware/messages.py. Applications do not include this. */
#ifndef HOST_H
#define HOST_H

#include <stdint.h>

#define HOST_VERSION 1

/* The comments name the arguments a, b and data. Most requests return an error_t. */
enum host_request {
    HOST_HELLO,           /* HOST_VERSION; returns the mote's address */
    HOST_POST,            /* task */
    HOST_NOW,             /* returns milliseconds */
    HOST_TIMER_START,     /* timer, delay */
    HOST_TIMER_REPEAT,    /* timer, period */
    HOST_TIMER_STOP,      /* timer */
    HOST_TIMER_RUNNING,   /* timer; returns a bool */
    HOST_RADIO_START,
    HOST_RADIO_STOP,
    HOST_RADIO_SEND,      /* -, -, a host_header and its payload */
    HOST_RADIO_CANCEL,
    HOST_SERIAL_SEND,     /* -, -, a host_header and its payload */
    HOST_SENSOR_START,
    HOST_SENSOR_STOP,
    HOST_SENSOR_READ,     /* reader */
    HOST_SENSOR_BUFFER,   /* samples */
    HOST_SENSOR_STREAM,   /* period in microseconds */
    HOST_FETCH,           /* room in bytes, -, where to put the bytes of the present event */
    HOST_SPEND,           /* cycles */
    HOST_COMPUTE,         /* kernel, number of sizes, the sizes */
    HOST_SHOW             /* label, size in bytes, memory for the emulator to look at */
};

/* The comments name the arguments a and b. */
enum host_event {
    HOST_BOOTED,
    HOST_RUN_TASK,        /* task */
    HOST_TIMER_FIRED,     /* timer */
    HOST_RADIO_STARTED,   /* error */
    HOST_RADIO_STOPPED,   /* error */
    HOST_RADIO_SENT,      /* error, acknowledged */
    HOST_RADIO_RECEIVED,  /* payload length; fetch the message */
    HOST_SERIAL_SENT,     /* error */
    HOST_SERIAL_RECEIVED, /* payload length; fetch the message */
    HOST_SENSOR_STARTED,  /* error */
    HOST_SENSOR_STOPPED,  /* error */
    HOST_READ_DONE,       /* error, reader << 16 | value */
    HOST_BUFFER_DONE,     /* error, samples; fetch them */
    HOST_STREAM_DONE      /* error */
};

typedef struct host_header {
    uint16_t source, destination;
    uint8_t type, length;
    uint8_t power; /* PA_LEVEL; 0 for the highest */
    uint8_t wants_ack, skips_backoff, acked;
    int8_t rssi_dbm;
    uint8_t unused;
} host_header;

int32_t host_request(uint32_t request, uint32_t a, uint32_t b, void *data);

#endif
