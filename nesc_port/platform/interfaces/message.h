/* The headers here have the guards of TinyOS's, so that its tree can be on the path as well. */
#ifndef __MESSAGE_H__
#define __MESSAGE_H__

#ifndef TOSH_DATA_LENGTH
#define TOSH_DATA_LENGTH 28
#endif

/* Alike for the radio and the serial line. It is not what goes on the air. */
typedef nx_struct message_header_t {
    nxle_uint16_t source, destination;
    nx_uint8_t type, length;
    nx_uint8_t power; /* PA_LEVEL; 0 for the default */
    nx_uint8_t wants_ack, group, acked;
    nx_int8_t rssi_dbm;
    nx_uint8_t is_stamped; /* the payload ends in a timesync_footer_t */
} message_header_t;

typedef nx_struct message_metadata_t {
    nx_uint8_t has_time, has_wakeup;
    nxle_uint32_t ticks;     /* the start-of-frame delimiter, on the 32 kHz crystal */
    nxle_uint16_t wakeup_ms; /* of the receiver */
    nxle_uint16_t retries, retry_delay_ms;
} message_metadata_t;

/* Opaque to applications, which may put one into an nx_struct. One of zeros is ready for use. */
typedef nx_struct message_t {
    message_header_t header;
    nx_uint8_t data[TOSH_DATA_LENGTH];
    message_metadata_t metadata[1]; /* an array, since libraries clear it through its bare name */
} message_t;

#endif
