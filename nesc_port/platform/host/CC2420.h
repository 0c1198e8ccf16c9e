/* The options of TinyOS's CC2420 stack that the emulator follows. */
#ifndef CC2420_H
#define CC2420_H

#include "message.h"

#ifndef CC2420_DEF_CHANNEL
#define CC2420_DEF_CHANNEL 26
#endif
#ifndef CC2420_DEF_RFPOWER
#define CC2420_DEF_RFPOWER 31
#endif

#if defined(LOW_POWER_LISTENING) || defined(ACK_LOW_POWER_LISTENING)
#define HOST_LISTENS_AT_LOW_POWER
#endif

#ifdef CC2420_HW_SECURITY
#error "the emulated radio cannot encrypt, so it cannot honour CC2420_HW_SECURITY"
#endif

/* In ticks of the 32 kHz crystal. */
enum { CC2420_BACKOFF_PERIOD = 10, CC2420_MIN_BACKOFF = 10 };

#endif
