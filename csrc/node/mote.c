#include "node/mote.h"

#include <assert.h>
#include <string.h>

#include "error.h"
#include "net/install.h"
#include "node/round_private.h"

/* After this comes room for the most axes, and then the configuration's bytes as they arrive. Once
 * they are loaded, its filters and the round's buffers follow the axes that it has. */
struct dsh_mote {
    size_t capacity;
    dsh_installation installation;
    dsh_config config;
    uint8_t is_configured;
    uint8_t is_in_round; /* or else the radio is the installation's */
    dsh_clock clock;
    dsh_round round;
};

static dsh_arena arena_after(dsh_mote *mote, size_t axes)
{
    dsh_arena arena = {(uint8_t *)mote, 0};
    arena_take(&arena, sizeof *mote);
    arena_take(&arena, axes * sizeof(dsh_axis));
    return arena;
}

dsh_mote *dsh_mote_init(uint16_t address, int64_t *memory, size_t bytes)
{
    dsh_mote *mote = (dsh_mote *)memory;
    const size_t used = arena_after(NULL, DSH_MAX_AXES).used;
    assert(memory && address != DSH_BROADCAST);
    if (bytes < used) {
        return NULL;
    }
    memset(mote, 0, sizeof *mote);
    mote->capacity = bytes;
    dsh_installation_init(&mote->installation, address, (uint8_t *)memory + used, bytes - used);
    return mote;
}

/* Returns the bytes in use. Without a mote it only counts them. */
static size_t lay_out(dsh_mote *mote, const dsh_config *config, dsh_round *round)
{
    dsh_arena arena = arena_after(mote, config->axes);
    const size_t while_installing = arena_after(NULL, DSH_MAX_AXES).used + config->size;
    const size_t filter_bytes = config->filter_words * sizeof *config->filters;
    int16_t *filters = arena_take(&arena, filter_bytes);
    if (mote) {
        mote->config.filters = memmove(filters, config->filters, filter_bytes);
    }
    dsh_round_init(round, config, &arena);
    return arena.used > while_installing ? arena.used : while_installing;
}

size_t dsh_mote_memory(const dsh_config *config)
{
    dsh_round round;
    assert(dsh_config_check(config) == DSH_OK);
    return lay_out(NULL, config, &round);
}

static void install(dsh_mote *mote, uint32_t now, const dsh_packet *packet)
{
    dsh_installation *installation = &mote->installation;
    if (!dsh_installation_receive(installation, now, packet)) {
        return;
    }
    const dsh_progress *progress = &installation->progress;
    uint8_t *bytes = installation->config;
    dsh_arena arena = arena_after(mote, 0);
    dsh_axis *axes = arena_take(&arena, DSH_MAX_AXES * sizeof *axes);
    const int accepts =
        dsh_config_load(&mote->config, bytes, progress->received, axes, (int16_t *)bytes) == DSH_OK &&
        mote->config.address == progress->address &&
        lay_out(NULL, &mote->config, &mote->round) <= mote->capacity;
    if (accepts) {
        lay_out(mote, &mote->config, &mote->round);
        dsh_clock_rate(&mote->clock, &mote->config.timetable.crystals);
        dsh_round_join(&mote->round, &mote->clock, now, installation->relay.has_repeated);
        mote->is_configured = 1;
    }
    dsh_installation_settle(installation, packet, accepts);
}

dsh_clock *dsh_mote_clock(dsh_mote *mote) { return &mote->clock; }

static void rest(dsh_mote *mote, uint32_t now, const dsh_rest *rest, dsh_action *action)
{
    dsh_installation *installation = &mote->installation;
    installation->is_lost = rest->is_lost;
    if (rest->stay_s) {
        dsh_installation_stay(installation, rest->stay_from, rest->stay_s);
    }
    if (!dsh_installation_next(installation, now, rest->until, action)) {
        action->kind = DSH_ACTION_SLEEP;
        action->until = rest->until;
    }
}

void dsh_mote_next(dsh_mote *mote, uint32_t now, dsh_action *action)
{
    dsh_rest pause = {0};
    mote->is_in_round = mote->is_configured && dsh_round_next(&mote->round, now, action, &pause);
    if (mote->is_in_round) {
        dsh_installation_pause(&mote->installation);
    } else {
        rest(mote, now, &pause, action);
    }
    if (action->kind == DSH_ACTION_SEND) {
        dsh_clock_stamp(&mote->clock, mote->installation.progress.address, &action->frame);
    }
}

void dsh_mote_receive(dsh_mote *mote, uint32_t now, uint16_t source, const uint8_t *payload,
                      size_t length)
{
    dsh_packet packet;
    if (dsh_packet_read(source, payload, length, &packet) != DSH_OK ||
        packet.version != DSH_PACKET_VERSION) {
        return;
    }
    if (mote->is_in_round) {
        dsh_round_receive(&mote->round, now, &packet);
    } else {
        install(mote, now, &packet);
    }
}

void dsh_mote_receive_timed(dsh_mote *mote, uint32_t moment, uint16_t source, const uint8_t *payload,
                            size_t length)
{
    const uint32_t before = (uint32_t)dsh_clock_ms(&mote->clock);
    const size_t packet_length = dsh_clock_hear(&mote->clock, moment, source, payload, length);
    const uint32_t now = (uint32_t)dsh_clock_ms(&mote->clock);
    dsh_installation_shift(&mote->installation, now - before);
    dsh_mote_receive(mote, now, source, payload, packet_length);
}

void dsh_mote_sent(dsh_mote *mote, uint32_t now, int acked)
{
    if (mote->is_in_round) {
        dsh_collection_sent(&mote->round.collection, now);
    } else {
        dsh_relay_sent(&mote->installation.relay, acked);
    }
}

void dsh_mote_sampled(dsh_mote *mote, uint32_t count)
{
    assert(mote->is_in_round && count <= dsh_round_samples(&mote->config.plan));
    dsh_round_sampled(&mote->round, count);
}

void dsh_mote_work(dsh_mote *mote, dsh_work *work)
{
    assert(mote->is_in_round);
    dsh_round_work(&mote->round, work);
}

uint16_t dsh_mote_parent(const dsh_mote *mote)
{
    return mote->is_configured ? mote->round.collection.taker : DSH_BROADCAST;
}

size_t dsh_mote_rebuilt(const dsh_mote *mote, unsigned place, const int16_t **samples)
{
    assert(place < DSH_REBUILT_PLACES);
    return dsh_axis_rebuilt(&mote->round.axis[place / MEMBERS], place % MEMBERS, samples);
}
