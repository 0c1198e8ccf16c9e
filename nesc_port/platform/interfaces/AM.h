#ifndef AM_H
#define AM_H

#include "am_types.h"
#include "message.h"

#ifndef DEFINED_TOS_AM_GROUP
#define DEFINED_TOS_AM_GROUP 0x22
#endif

enum { AM_BROADCAST_ADDR = 0xffff, TOS_BCAST_ADDR = 0xffff, TOS_AM_GROUP = DEFINED_TOS_AM_GROUP };
enum { TOS_AM_ADDRESS = 1 }; /* until the mote is given its own */

#endif
