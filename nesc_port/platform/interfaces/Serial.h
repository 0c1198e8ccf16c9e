#ifndef SERIAL_H
#define SERIAL_H

#include "AM.h"

typedef uint8_t uart_id_t;

enum { TOS_SERIAL_ACTIVE_MESSAGE_ID = 0 };

/* As it goes down the line, after the dispatch byte. */
typedef nx_struct serial_header {
    nx_am_addr_t dest, src;
    nx_uint8_t length;
    nx_am_group_t group;
    nx_am_id_t type;
} serial_header_t;

#endif
