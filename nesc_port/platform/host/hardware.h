/* Applications include this for the processor's registers, which only an image has. */
#ifndef HARDWARE_H
#define HARDWARE_H

#include "tos.h"

#ifndef MIN
#define MIN(a, b) ((b) < (a) ? (b) : (a))
#endif

#endif
