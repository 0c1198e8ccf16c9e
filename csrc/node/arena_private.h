/* Hands out the caller's memory. With no memory it only counts, so one routine both sizes a mote
 * and lays it out. */
#ifndef DSH_ARENA_PRIVATE_H
#define DSH_ARENA_PRIVATE_H

#include <stddef.h>
#include <stdint.h>

typedef struct dsh_arena {
    uint8_t *memory;
    size_t used;
} dsh_arena;

static inline void *arena_take(dsh_arena *arena, size_t bytes)
{
    void *taken = arena->memory ? arena->memory + arena->used : NULL;
    arena->used += (bytes + 7) & ~(size_t)7;
    return taken;
}

#endif
