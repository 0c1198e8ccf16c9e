#ifndef AM_H
#define AM_H

#include "message.h"

typedef uint16_t am_addr_t;
typedef uint8_t am_id_t;

enum { AM_BROADCAST_ADDR = 0xffff };

#endif
