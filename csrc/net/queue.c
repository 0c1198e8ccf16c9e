#include <assert.h>
#include <string.h>

#include "net/queue_private.h"

static size_t record_size(const uint8_t *record) { return DSH_RECORD_HEADER + (size_t)record[0]; }

static int holds(const dsh_queue *queue, const uint8_t *record)
{
    for (size_t at = 0; at < queue->size; at += record_size(queue->bytes + at)) {
        if (memcmp(queue->bytes + at, record, DSH_RECORD_HEADER) == 0) {
            return 1;
        }
    }
    return 0;
}

void dsh_queue_add_result(dsh_queue *queue, uint16_t origin, uint16_t round, const uint8_t *result,
                          size_t size)
{
    assert(queue->capacity >= DSH_RECORD_HEADER + DSH_RECORD_DATA);
    dsh_record record = {.origin = origin, .round = round, .data = result};
    for (size_t covered = 0; covered < size; covered += DSH_RECORD_DATA) {
        record.parts++;
    }
    for (; size > 0; record.part++, record.data += record.size, size -= record.size) {
        record.size = size < DSH_RECORD_DATA ? size : DSH_RECORD_DATA;
        while (queue->size + DSH_RECORD_HEADER + record.size > queue->capacity) {
            dsh_queue_drop(queue, record_size(queue->bytes));
        }
        queue->size += dsh_record_write(&record, queue->bytes + queue->size);
    }
}

int dsh_queue_add_records(dsh_queue *queue, const uint8_t *records, size_t size)
{
    if (size > queue->capacity - queue->size) {
        return 0;
    }
    for (const uint8_t *record = records; record < records + size; record += record_size(record)) {
        if (!holds(queue, record)) {
            memcpy(queue->bytes + queue->size, record, record_size(record));
            queue->size += record_size(record);
        }
    }
    return 1;
}

size_t dsh_queue_head(const dsh_queue *queue, size_t room)
{
    size_t size = 0;
    while (size < queue->size && size + record_size(queue->bytes + size) <= room) {
        size += record_size(queue->bytes + size);
    }
    return size;
}

void dsh_queue_drop(dsh_queue *queue, size_t size)
{
    assert(size <= queue->size);
    queue->size -= size;
    memmove(queue->bytes, queue->bytes + size, queue->size);
}
