/* Records (result.h) that wait for a receipt, oldest first. */
#ifndef DSH_QUEUE_PRIVATE_H
#define DSH_QUEUE_PRIVATE_H

#include "net/result.h"

typedef struct dsh_queue {
    uint8_t *bytes;
    size_t capacity; /* enough for at least one result */
    size_t size;
} dsh_queue;

/* Adds the mote's own result. If the queue is full, the oldest records make way. */
void dsh_queue_add_result(dsh_queue *queue, uint16_t origin, uint16_t round, const uint8_t *result,
                          size_t size);

/* Adds the valid records of another mote, except repeats. 0 if they do not all fit. */
int dsh_queue_add_records(dsh_queue *queue, const uint8_t *records, size_t size);

/* Bytes in as many of the oldest records as fit in `room`. */
size_t dsh_queue_head(const dsh_queue *queue, size_t room);

/* Forgets a head of that size. */
void dsh_queue_drop(dsh_queue *queue, size_t size);

#endif
