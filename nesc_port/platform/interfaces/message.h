#ifndef MESSAGE_H
#define MESSAGE_H

#ifndef TOSH_DATA_LENGTH
#define TOSH_DATA_LENGTH 28
#endif

/* Opaque to applications. One of zeros is ready for use. */
typedef struct message_t {
    host_header header;
    uint8_t data[TOSH_DATA_LENGTH];
} message_t;

#endif
