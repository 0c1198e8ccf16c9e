#include "node/mote.h"

#include <string.h>

#include "error.h"
#include "net/install.h"
#include "node/round_private.h"
#include "net/waiting_private.h"

/* Milliseconds. */
#define LAST_WORD 1000  /* awake after the share is whole, in case the answer was lost */
#define LISTENING 60000 /* at a time, until then */

struct dsh_mote {
    dsh_arena arena;
    size_t capacity;
    dsh_progress progress;
    dsh_relay relay;
    uint32_t awake_until;
    uint8_t monitoring;
    dsh_round round;
};

/* The share lies right after the mote, and the round's buffers after the share. */
static size_t share_offset(void) { return (sizeof(dsh_mote) + 7) & ~(size_t)7; }

dsh_mote *dsh_mote_init(uint16_t address, int64_t *memory, size_t bytes)
{
    if (bytes < share_offset() + sizeof(dsh_share)) {
        return NULL;
    }
    dsh_mote *mote = (dsh_mote *)memory;
    memset(mote, 0, sizeof *mote);
    mote->arena = (dsh_arena){(uint8_t *)memory, share_offset()};
    mote->capacity = bytes;
    mote->progress.address = address;
    return mote;
}

size_t dsh_mote_memory(const dsh_share *share)
{
    dsh_arena counted = {NULL, share_offset()};
    dsh_round round;
    arena_take(&counted, share->size);
    dsh_round_init(&round, share, &counted);
    return counted.used;
}

static void adopt_if_whole(dsh_mote *mote)
{
    dsh_progress *progress = &mote->progress;
    const dsh_share *share = (const dsh_share *)(mote->arena.memory + share_offset());
    if (progress->state != DSH_INSTALL_PARTIAL || progress->received < sizeof *share ||
        progress->received < share->size) {
        return;
    }
    if (dsh_share_check(share, progress->received, progress->address) != DSH_OK ||
        dsh_mote_memory(share) > mote->capacity) {
        progress->state = DSH_INSTALL_REFUSED;
        progress->received = 0;
        return;
    }
    progress->state = DSH_INSTALL_DONE;
    arena_take(&mote->arena, share->size);
    dsh_round_init(&mote->round, share, &mote->arena);
}

static void install(dsh_mote *mote, uint32_t now, const dsh_packet *packet)
{
    if ((packet->kind != DSH_PACKET_SHARE && packet->kind != DSH_PACKET_PROGRESS) ||
        !dsh_relay_receive(&mote->relay, mote->progress.address, packet)) {
        return;
    }
    uint8_t *share = mote->arena.memory + share_offset();
    const size_t room = mote->capacity - share_offset();
    const int is_asked = dsh_piece_store(packet, &mote->progress, share, room);
    adopt_if_whole(mote);
    if (is_asked) {
        dsh_progress_send(packet, &mote->progress, &mote->relay);
    }
    mote->awake_until = now + LAST_WORD;
}

/* 1 with an action, or 0 once the mote is ready to monitor. */
static int await_share(dsh_mote *mote, uint32_t now, dsh_action *action)
{
    if (dsh_relay_next(&mote->relay, &action->frame)) {
        action->kind = DSH_ACTION_SEND;
        return 1;
    }
    const uint32_t until = mote->progress.state == DSH_INSTALL_DONE
                               ? earlier(mote->awake_until, mote->round.start)
                               : now + LISTENING;
    return wait_in(DSH_ACTION_LISTEN, now, until, action);
}

void dsh_mote_next(dsh_mote *mote, uint32_t now, dsh_action *action)
{
    if (mote->monitoring || !await_share(mote, now, action)) {
        mote->monitoring = 1;
        dsh_round_next(&mote->round, now, action);
    }
}

void dsh_mote_receive(dsh_mote *mote, uint32_t now, uint16_t source, const uint8_t *payload,
                      size_t length)
{
    dsh_packet packet;
    if (dsh_packet_read(source, payload, length, &packet) != DSH_OK) {
        return;
    }
    if (mote->monitoring) {
        dsh_round_receive(&mote->round, now, &packet);
    } else {
        install(mote, now, &packet);
    }
}

void dsh_mote_sent(dsh_mote *mote, uint32_t now, int acked)
{
    if (mote->monitoring) {
        dsh_collection_sent(&mote->round.collection, now);
    } else {
        dsh_relay_sent(&mote->relay, acked);
    }
}

void dsh_mote_sampled(dsh_mote *mote, uint32_t count) { dsh_round_sampled(&mote->round, count); }

void dsh_mote_work(dsh_mote *mote, dsh_work *work) { dsh_round_work(&mote->round, work); }

uint16_t dsh_mote_parent(const dsh_mote *mote)
{
    return mote->monitoring ? mote->round.collection.taker : DSH_BROADCAST;
}

size_t dsh_mote_rebuilt(const dsh_mote *mote, const int16_t **samples)
{
    *samples = mote->round.mending.rebuilt;
    return mote->round.mending.done;
}
