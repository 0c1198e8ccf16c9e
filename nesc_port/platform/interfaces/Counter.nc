#include "Timer.h"

interface Counter<precision, width> {
    async command width get();
    async event void overflow();
    /* Whether the count has wrapped and `overflow` is still to come. */
    async command bool isOverflowPending();
    async command void clearOverflow();
}
