#ifndef TINY_ERROR_H_INCLUDED
#define TINY_ERROR_H_INCLUDED

#include <stdint.h>

enum {
    SUCCESS, FAIL, ESIZE, ECANCEL, EOFF, EBUSY, EINVAL, ERETRY, ERESERVE, EALREADY, ENOMEM, ENOACK,
    ETIMEOUT, ELAST = ETIMEOUT
};

/* The result of a command that is wired to several components. */
static inline uint8_t ecombine(uint8_t one, uint8_t other) { return one == other ? one : FAIL; }
typedef uint8_t error_t @combine("ecombine");

#endif
