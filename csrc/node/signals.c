#include <string.h>

#include "node/signals_private.h"

#define PART_SAMPLES (DSH_MAX_BODY / sizeof(int16_t))

size_t dsh_digest_head_size(const dsh_plan *plan) { return sizeof(dsh_profile) + plan->line_count; }

size_t dsh_words_size(const dsh_config *config)
{
    return config->timetable.axes * sizeof(dsh_word);
}

static uint32_t needed_signals(const dsh_config *config)
{
    uint32_t needed = 0;
    for (unsigned a = 0; a < config->axes; a++) {
        needed |= UINT32_C(1) << (OWN_SIGNALS + a);
        for (unsigned n = 0; n < config->axis[a].neighbours; n++) {
            needed |= UINT32_C(1) << config->axis[a].neighbour[n].source;
        }
    }
    return needed;
}

void dsh_signals_init(dsh_signals *signals, const dsh_config *config, dsh_arena *arena)
{
    const dsh_plan *plan = &config->plan;
    const size_t count = dsh_round_samples(plan), digest = dsh_digest_message_size(plan);
    const size_t window = config->repair_samples * sizeof(int16_t);
    const uint32_t needed = needed_signals(config);
    memset(signals, 0, sizeof *signals);
    signals->config = config;
    signals->workspace = arena_take(arena, dsh_digest_workspace_words(plan) * sizeof(int32_t));
    /* A round's samples fill whole words of the arena, so the axes follow each other closely. */
    for (unsigned s = OWN_SIGNALS; needed >> s; s++) {
        signals->samples[s] = arena_take(arena, count * sizeof(int16_t));
    }
    for (unsigned s = 0; needed >> s; s++) {
        if (!(needed >> s & 1)) continue;
        signals->digest[s] = arena_take(arena, sizeof(dsh_digest));
        signals->message[s] = arena_take(arena, digest > window ? digest : window);
        if (s < OWN_SIGNALS && config->scheme == DSH_SCHEME_PAPER) {
            signals->samples[s] = arena_take(arena, count * sizeof(int16_t));
        }
    }
}

static int has_reading(int16_t *samples, uint32_t count, uint32_t whole)
{
    for (uint32_t n = count; n < whole; n++) {
        samples[n] = DSH_NO_SAMPLE;
    }
    uint32_t first = 0;
    while (first < whole && samples[first] == DSH_NO_SAMPLE) {
        first++;
    }
    return first < whole;
}

void dsh_signals_begin(dsh_signals *signals, uint32_t count)
{
    const dsh_plan *plan = &signals->config->plan;
    memset(signals->word, 0, sizeof signals->word);
    signals->heard = signals->digested = 0;
    for (unsigned s = 0; s < DSH_SIGNALS; s++) {
        dsh_digest *digest = signals->digest[s];
        if (!digest) continue;
        *digest = (dsh_digest){.lines = (int8_t *)signals->message[s] + dsh_digest_head_size(plan),
                               .lines_size = dsh_digest_lines_size(plan)};
        memset(digest->lines, DSH_NO_LINE, digest->lines_size);
        if (s >= OWN_SIGNALS && has_reading(signals->samples[s], count, dsh_round_samples(plan))) {
            signals->heard |= UINT32_C(1) << s;
        }
    }
    signals->usable = signals->spoke = signals->heard;
}

void dsh_signals_take_digests(dsh_signals *signals, const dsh_exchange *exchange)
{
    const size_t head = dsh_digest_head_size(&signals->config->plan);
    signals->heard |= exchange->heard;
    for (unsigned s = 0; exchange->heard >> s; s++) {
        signals->usable |= (uint32_t)dsh_exchange_holds(exchange, s, head) << s;
    }
}

/* Returns how many parts are there. */
static unsigned mark_gaps(dsh_signals *signals, const dsh_exchange *exchange, unsigned signal)
{
    const size_t count = exchange->size / sizeof(int16_t);
    unsigned held = 0;
    for (unsigned part = 0; part < exchange->parts; part++) {
        if (dsh_exchange_holds_part(exchange, signal, part)) {
            held++;
            continue;
        }
        const size_t first = part * PART_SAMPLES;
        for (size_t n = first; n < first + PART_SAMPLES && n < count; n++) {
            signals->samples[signal][n] = DSH_NO_SAMPLE;
        }
    }
    return held;
}

void dsh_signals_take_samples(dsh_signals *signals, const dsh_exchange *exchange)
{
    signals->heard |= exchange->heard;
    for (unsigned s = 0; exchange->heard >> s; s++) {
        /* Few pairs overstate the mutual information, which the rule would take for a fault. */
        if (exchange->heard >> s & 1 && 2 * mark_gaps(signals, exchange, s) > exchange->parts) {
            signals->usable |= UINT32_C(1) << s;
        }
    }
}

void dsh_signals_overhear(dsh_signals *signals, const dsh_packet *packet)
{
    const dsh_config *config = signals->config;
    const size_t size = dsh_words_size(config);
    if (packet->kind != DSH_PACKET_VERDICT || packet->index || packet->size != size) {
        return;
    }
    for (unsigned peer = 0; peer < config->peers; peer++) {
        if (config->peer[peer].address == packet->source) {
            memcpy(&signals->word[peer * DSH_MAX_AXES], packet->body, size);
            signals->spoke |= signals_of(peer);
        }
    }
}
