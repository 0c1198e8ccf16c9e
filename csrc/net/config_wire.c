/* A configuration to and from its bytes. One walk over the fields does both, so they agree. */
#include <string.h>

#include "error.h"
#include "net/config.h"
#include "net/wire_private.h"

typedef struct codec {
    const uint8_t *in; /* when loading */
    uint8_t *out;      /* when storing */
    size_t at, size;
    int failed;
} codec;

/* Stores `value`, or returns the loaded one in its place. */
static uint32_t code(codec *stream, uint32_t value, size_t bytes)
{
    if (stream->failed || bytes > stream->size - stream->at) {
        stream->failed = 1;
        return value;
    }
    uint32_t loaded = 0;
    for (size_t n = 0; n < bytes; n++, stream->at++) {
        if (stream->out) {
            stream->out[stream->at] = (uint8_t)(value >> 8 * n);
        } else {
            loaded |= (uint32_t)stream->in[stream->at] << 8 * n;
        }
    }
    return stream->out ? value : loaded;
}

static void code8(codec *stream, uint8_t *field) { *field = (uint8_t)code(stream, *field, 1); }
static void code16(codec *stream, uint16_t *field) { *field = (uint16_t)code(stream, *field, 2); }
static void code32(codec *stream, uint32_t *field) { *field = code(stream, *field, 4); }

static void code64(codec *stream, uint64_t *field)
{
    const uint32_t low = code(stream, (uint32_t)*field, 4);
    *field = (uint64_t)code(stream, (uint32_t)(*field >> 32), 4) << 32 | low;
}

/* Returns how many entries follow: none if there is no room for them all. */
static size_t code_count(codec *stream, uint8_t *count, size_t most)
{
    code8(stream, count);
    stream->failed |= *count > most;
    return stream->failed ? 0 : *count;
}

static void code_words(codec *stream, void *fields, size_t bytes)
{
    uint16_t *words = fields, count = (uint16_t)(bytes / sizeof *words);
    while (count > 0 && words[count - 1] == 0) {
        count--;
    }
    code16(stream, &count);
    stream->failed |= count > bytes / sizeof *words;
    for (size_t n = 0; n < count && !stream->failed; n++) {
        code16(stream, &words[n]);
    }
}

static void code_stage(codec *stream, dsh_stage *stage)
{
    code32(stream, &stage->start);
    code32(stream, &stage->pause);
    code16(stream, &stage->burst);
    code8(stream, &stage->ask);
    code8(stream, &stage->attempts);
}

static void code_calls(codec *stream, dsh_calls *calls)
{
    code32(stream, &calls->lead);
    code32(stream, &calls->closing);
    code16(stream, &calls->slots);
    code8(stream, &calls->slot);
    code8(stream, &calls->waves);
}

static void code_crystals(codec *stream, dsh_crystals *crystals)
{
    code32(stream, &crystals->drift_ppb);
    code32(stream, &crystals->wander_ppb);
    code32(stream, &crystals->tolerance);
    code8(stream, &crystals->run_free);
}

static void code_timetable(codec *stream, dsh_timetable *times)
{
    code32(stream, &times->first_round);
    code32(stream, &times->period);
    code32(stream, &times->sample_period_us);
    code_stage(stream, &times->digests);
    for (size_t pass = 0; pass < DSH_VERDICT_PASSES; pass++) {
        code_stage(stream, &times->verdicts[pass]);
    }
    code_stage(stream, &times->windows);
    code32(stream, &times->collection);
    code32(stream, &times->sweep);
    code16(stream, &times->sweeps);
    code16(stream, &times->slots);
    code16(stream, &times->worst_cost);
    code16(stream, &times->queue_size);
    code8(stream, &times->axes);
    code8(stream, &times->frame);
    code8(stream, &times->brief);
    code8(stream, &times->guard);
    code8(stream, &times->wake);
    code8(stream, &times->spare_sweeps);
    code_calls(stream, &times->calls);
    code_crystals(stream, &times->crystals);
}

static void code_peer(codec *stream, dsh_peer *peer)
{
    code16(stream, &peer->address);
    code16(stream, &peer->slot);
    code8(stream, &peer->in_range);
}

static void code_parent(codec *stream, dsh_parent *parent)
{
    code32(stream, &parent->receive_opens);
    code16(stream, &parent->place);
    code16(stream, &parent->address);
    code16(stream, &parent->link_cost);
    code16(stream, &parent->cost);
}

static void code_repair(codec *stream, dsh_repair *repair)
{
    code16(stream, &repair->filter);
    code16(stream, &repair->filter_words);
    code16(stream, &repair->unless);
    code8(stream, &repair->target);
    code8(stream, &repair->quality);
    const size_t inputs = code_count(stream, &repair->inputs, DSH_REPAIR_INPUTS);
    for (size_t n = 0; n < inputs; n++) {
        code8(stream, &repair->input[n]);
    }
}

static void code_lists(codec *stream, dsh_config *config)
{
    size_t count = code_count(stream, &config->listener_runs, DSH_LISTENER_RUNS);
    for (size_t n = 0; n < count; n++) {
        code16(stream, &config->listeners[n].first);
        code16(stream, &config->listeners[n].count);
    }
    count = code_count(stream, &config->peers, DSH_MAX_PEERS);
    for (size_t n = 0; n < count; n++) {
        code_peer(stream, &config->peer[n]);
    }
    count = code_count(stream, &config->parents, DSH_MAX_PARENTS);
    for (size_t n = 0; n < count; n++) {
        code_parent(stream, &config->parent[n]);
    }
}

static void code_axis(codec *stream, dsh_axis *axis)
{
    code16(stream, &axis->channel);
    code8(stream, &axis->is_heard);
    code32(stream, (uint32_t *)&axis->scale);
    code64(stream, (uint64_t *)&axis->zero);
    const size_t neighbours = code_count(stream, &axis->neighbours, DSH_MAX_NEIGHBOURS);
    for (size_t n = 0; n < neighbours; n++) {
        code8(stream, &axis->neighbour[n].source);
        code8(stream, &axis->neighbour[n].my_bit);
    }
    const size_t repairs = code_count(stream, &axis->repairs, DSH_MAX_REPAIRS);
    for (size_t n = 0; n < repairs; n++) {
        code_repair(stream, &axis->repair[n]);
    }
    code_words(stream, &axis->sensor, sizeof axis->sensor);
    code_words(stream, &axis->shape, sizeof axis->shape);
    code_words(stream, &axis->paper, sizeof axis->paper);
    for (size_t n = 0; n < neighbours; n++) {
        code_words(stream, &axis->pair[n], sizeof axis->pair[n]);
    }
}

static void code_references(codec *stream, dsh_config *config)
{
    code_words(stream, &config->plan, sizeof config->plan);
    const size_t axes = code_count(stream, &config->axes, DSH_MAX_AXES);
    for (size_t n = 0; n < axes; n++) {
        code_axis(stream, &config->axis[n]);
    }
    code16(stream, &config->filter_words);
    stream->failed |= config->filter_words > (stream->size - stream->at) / sizeof(int16_t);
    for (size_t n = 0; !stream->failed && n < config->filter_words; n++) {
        code16(stream, (uint16_t *)&config->filters[n]);
    }
}

static void code_config(codec *stream, dsh_config *config)
{
    stream->failed |= code(stream, DSH_CONFIG_VERSION, 2) != DSH_CONFIG_VERSION;
    code16(stream, &config->address);
    code32(stream, &config->tag);
    code8(stream, &config->scheme);
    code_timetable(stream, &config->timetable);
    code32(stream, &config->receive_opens);
    code16(stream, &config->receive_busy);
    code16(stream, &config->children);
    code16(stream, &config->slot);
    code16(stream, &config->call_slot);
    code16(stream, &config->parent_call_slot);
    code16(stream, &config->rank);
    code16(stream, &config->repair_samples);
    code16(stream, &config->repair_every);
    code8(stream, &config->power);
    code8(stream, &config->top_power);
    code_lists(stream, config);
    code_references(stream, config);
}

int32_t dsh_config_store(dsh_config *config, uint8_t *bytes, size_t room)
{
    codec stream = {.out = bytes, .size = room < UINT16_MAX ? room : UINT16_MAX};
    code(&stream, 0, DSH_CHECK_SIZE);
    code(&stream, 0, sizeof config->size);
    code_config(&stream, config);
    if (stream.failed) {
        return DSH_ERROR_SPACE;
    }
    config->size = (uint16_t)stream.at;
    wire_put16(bytes + DSH_CHECK_SIZE, config->size);
    wire_put32(bytes, dsh_checksum(0, bytes + DSH_CHECK_SIZE, stream.at - DSH_CHECK_SIZE));
    return config->size;
}

int dsh_config_load(dsh_config *config, const uint8_t *bytes, size_t size, dsh_axis *axes,
                    int16_t *filters)
{
    codec stream = {.in = bytes, .size = size};
    memset(config, 0, sizeof *config);
    memset(axes, 0, DSH_MAX_AXES * sizeof *axes);
    config->axis = axes;
    config->filters = filters;
    const uint32_t check = code(&stream, 0, DSH_CHECK_SIZE);
    code16(&stream, &config->size);
    if (stream.failed || config->size != size ||
        check != dsh_checksum(0, bytes + DSH_CHECK_SIZE, size - DSH_CHECK_SIZE)) {
        return DSH_ERROR_FORMAT;
    }
    code_config(&stream, config);
    return stream.failed || stream.at != size ? DSH_ERROR_FORMAT : dsh_config_check(config);
}
