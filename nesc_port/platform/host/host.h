/* All that passes between the firmware and the emulator, whose side is
 * pydependshm/emulator/firmware/messages.py. Applications do not include this. */
#ifndef HOST_H
#define HOST_H

#include <stdint.h>

#define HOST_VERSION 2

/* The comments name the arguments a, b and data. Most requests return an error_t. */
enum host_request {
    HOST_HELLO,           /* HOST_VERSION; returns the mote's address */
    HOST_POST,            /* task */
    HOST_LOCAL_TIME,      /* ticks a second; returns those since boot, or at 32 kHz since power-on */
    HOST_TO_GLOBAL,       /* ticks a second, a local time; returns the network's time */
    HOST_TO_LOCAL,        /* ticks a second, a time of the network; returns the local time */
    HOST_TIMER_START,     /* timer, milliseconds */
    HOST_ALARM_START,     /* timer, ticks of the 32 kHz crystal */
    HOST_TIMER_STOP,      /* timer */
    HOST_SLEEP,           /* milliseconds, 1 to keep the memory */
    HOST_RADIO_START,
    HOST_RADIO_STOP,
    HOST_RADIO_SEND,      /* 1 + first back-off or 0, 1 to check the channel, a message */
    HOST_RADIO_CANCEL,
    HOST_RADIO_BACKOFF,   /* ticks, in answer to HOST_RADIO_CONGESTED */
    HOST_SERIAL_SEND,     /* -, -, a message: a host_header and its payload */
    HOST_SENSOR_START,
    HOST_SENSOR_STOP,
    HOST_SENSOR_LATEST,   /* returns the output register */
    HOST_SENSOR_RATE,     /* which of the chip's rates, from 0 */
    HOST_SENSOR_WATCH,    /* 1 to have HOST_DATA_READY */
    HOST_SENSOR_BUFFER,   /* samples */
    HOST_SENSOR_STREAM,   /* period in microseconds, its trim in parts a billion */
    HOST_FETCH,           /* room in bytes, -, where to put the bytes of the present event */
    HOST_SPEND,           /* cycles */
    HOST_COMPUTE,         /* kernel, number of sizes, the sizes */
    HOST_RESAMPLE,        /* spends what the filter takes for one conversion */
    HOST_LEDS,            /* a bit for each */
    HOST_DEBUG,           /* size in bytes, 1 to go on with the last line, channels, 0 and text */
    HOST_TRUE_TIME,       /* -, -, where to put 64 bits of nanoseconds */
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
    HOST_RADIO_CONGESTED,
    HOST_RADIO_RECEIVED,  /* payload length; fetch the message */
    HOST_SERIAL_SENT,     /* error */
    HOST_SERIAL_RECEIVED, /* payload length; fetch the message */
    HOST_SENSOR_STARTED,  /* error */
    HOST_SENSOR_STOPPED,  /* error */
    HOST_DATA_READY,
    HOST_BUFFER_DONE,     /* error, samples; fetch them */
    HOST_STREAM_DONE      /* error */
};

typedef struct host_header {
    uint16_t source, destination;
    uint8_t type, length;
    uint8_t power; /* PA_LEVEL; 0 for the highest */
    uint8_t wants_ack, group, acked;
    int8_t rssi_dbm;
    uint8_t is_stamped; /* the payload ends in a timesync_footer_t */
} host_header;

int32_t host_request(uint32_t request, uint32_t a, uint32_t b, void *data);

#endif
