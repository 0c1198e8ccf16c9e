#ifndef AM_H
#define AM_H

#include "message.h"

typedef uint16_t am_addr_t;
typedef uint8_t am_id_t;
typedef uint8_t am_group_t;
typedef nx_uint16_t nx_am_addr_t;
typedef nx_uint8_t nx_am_id_t;
typedef nx_uint8_t nx_am_group_t;

enum { AM_BROADCAST_ADDR = 0xffff, TOS_BCAST_ADDR = 0xffff, TOS_AM_GROUP = 0x22 };

#endif
