#ifndef TIME_SYNC_MESSAGE_H
#define TIME_SYNC_MESSAGE_H

#include "AM.h"

/* The outer type of every message with a time stamp. RadioBackoff is signalled under it. */
enum { AM_TIMESYNCMSG = 0x3d };

typedef nx_struct timesync_footer_t {
    nx_am_id_t type;
    nx_uint32_t timestamp; /* in a mote's memory, the event's local time */
} timesync_footer_t;

#endif
