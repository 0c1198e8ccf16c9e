#include "net/result.h"

#include <assert.h>
#include <string.h>

#include "net/wire_private.h"

uint32_t dsh_result_check(uint32_t tag, uint16_t origin, uint16_t round, const uint8_t *bytes,
                          size_t size)
{
    uint8_t owner[4];
    wire_put16(owner, origin);
    wire_put16(owner + 2, round);
    return dsh_checksum(dsh_checksum(tag, owner, sizeof owner), bytes, size);
}

size_t dsh_record_write(const dsh_record *record, uint8_t *bytes)
{
    assert(record->size <= DSH_RECORD_DATA && record->part < record->parts && record->parts < 16);
    bytes[0] = (uint8_t)record->size;
    wire_put16(bytes + 1, record->origin);
    wire_put16(bytes + 3, record->round);
    bytes[5] = (uint8_t)(record->part << 4 | record->parts);
    memcpy(bytes + DSH_RECORD_HEADER, record->data, record->size);
    return DSH_RECORD_HEADER + record->size;
}

size_t dsh_record_read(const uint8_t *bytes, size_t size, dsh_record *record)
{
    if (size < DSH_RECORD_HEADER || bytes[0] > DSH_RECORD_DATA ||
        bytes[0] > size - DSH_RECORD_HEADER) {
        return 0;
    }
    record->size = bytes[0];
    record->origin = wire_get16(bytes + 1);
    record->round = wire_get16(bytes + 3);
    record->part = bytes[5] >> 4;
    record->parts = bytes[5] & 15;
    record->data = bytes + DSH_RECORD_HEADER;
    return record->part < record->parts ? DSH_RECORD_HEADER + record->size : 0;
}

int dsh_results_valid(const dsh_packet *packet)
{
    if (packet->kind != DSH_PACKET_RESULTS) {
        return 0;
    }
    size_t at = DSH_COST_SIZE, used = 1;
    for (dsh_record record; at < packet->size && used > 0; at += used) {
        used = dsh_record_read(packet->body + at, packet->size - at, &record);
    }
    return at == packet->size;
}

void dsh_receipt_write(const dsh_packet *results, uint16_t address, uint16_t cost, int taken,
                       dsh_frame *frame)
{
    uint8_t *body = wire_body(frame);
    wire_put16(body, cost);
    wire_put32(body + DSH_COST_SIZE, results->check);
    dsh_packet receipt = {.source = address, .kind = DSH_PACKET_RECEIPT, .index = taken != 0,
                          .round = results->round, .body = body, .size = DSH_RECEIPT_SIZE};
    dsh_packet_write(&receipt, frame);
    wire_prompt(frame, results->source, DSH_FULL_POWER);
}
