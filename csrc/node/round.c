#include <string.h>

#include "node/round_private.h"
#include "net/waiting_private.h"
#include "net/wire_private.h"

#define LATEST_START 1 /* milliseconds: later samples would not line up with the neighbours' */
#define QUIET_ROUNDS 4 /* without an ask, before the power comes down a level */

static void enter(dsh_round *round, enum phase phase)
{
    round->phase = (uint8_t)phase;
    round->step = round->working = 0;
}

static int is_paper(const dsh_round *round) { return round->config->scheme == DSH_SCHEME_PAPER; }

void dsh_round_init(dsh_round *round, const dsh_config *config, dsh_arena *arena)
{
    memset(round, 0, sizeof *round);
    round->config = config;
    round->power = config->power;
    dsh_signals_init(&round->signals, config, arena);
    dsh_axes_init(round->axis, &round->signals, arena);
    uint8_t *queue = arena_take(arena, config->timetable.queue_size);
    dsh_collection_init(&round->collection, config, queue);
}

static uint16_t label(const dsh_round *round) { return (uint16_t)(round->number + round->root); }

/* The caller adds the messages and begins it. */
static dsh_exchange *prepare_exchange(dsh_round *round, const dsh_stage *stage, uint8_t kind,
                                      size_t size)
{
    const dsh_timetable *times = &round->config->timetable;
    dsh_exchange *exchange = &round->exchange;
    const int is_first = kind == (is_paper(round) ? DSH_PACKET_WINDOW : DSH_PACKET_DIGEST);
    const uint8_t lossy = !is_first && (round->saw_loss || round->collection.wary);
    const uint8_t power = is_first ? round->power : exchange->power;
    const uint8_t leeway = dsh_round_leeway(round, stage->start);
    *exchange = (dsh_exchange){.config = round->config, .stage = stage, .round_start = round->start,
                               .round = label(round), .kind = kind, .power = power, .lossy = lossy,
                               .leeway = leeway < times->frame ? leeway : times->frame, .size = size,
                               .bursts = kind == DSH_PACKET_VERDICT ? 1 : times->axes};
    return exchange;
}

/* Whether a peer's signal may come, or one of the mote's own is to be sent. */
static int is_on_air(const dsh_round *round, unsigned signal)
{
    if (signal < OWN_SIGNALS) {
        return round->signals.digest[signal] && is_in_range(round->config, signal);
    }
    const dsh_axis_round *axis = &round->axis[signal - OWN_SIGNALS];
    return axis->is_sampled && axis->analysis.axis->is_heard;
}

static void exchange_digests(dsh_round *round)
{
    const dsh_config *config = round->config;
    dsh_exchange *exchange = prepare_exchange(round, &config->timetable.digests, DSH_PACKET_DIGEST,
                                              dsh_digest_message_size(&config->plan));
    for (unsigned s = 0; s < DSH_SIGNALS; s++) {
        exchange->message[s] = is_on_air(round, s) ? round->signals.message[s] : NULL;
    }
    dsh_exchange_begin(exchange);
    enter(round, EXCHANGE_DIGESTS);
}

static void exchange_samples(dsh_round *round)
{
    const dsh_config *config = round->config;
    dsh_exchange *exchange = prepare_exchange(round, &config->timetable.windows, DSH_PACKET_WINDOW,
                                              dsh_round_samples(&config->plan) * sizeof(int16_t));
    for (unsigned s = 0; s < DSH_SIGNALS; s++) {
        exchange->message[s] = is_on_air(round, s) ? (uint8_t *)round->signals.samples[s] : NULL;
    }
    dsh_exchange_begin(exchange);
    enter(round, EXCHANGE_SAMPLES);
}

/* A link that needed more power will need it again. One that did not may do with less. */
static void adapt_power(dsh_round *round)
{
    if (round->exchange.asked) {
        round->quiet_rounds = 0;
        if (round->power < round->exchange.power) round->power++;
    } else if (round->power > round->config->power && ++round->quiet_rounds == QUIET_ROUNDS) {
        round->quiet_rounds = 0;
        round->power--;
    }
}

static void compare_digests(dsh_round *round)
{
    dsh_signals_take_digests(&round->signals, &round->exchange);
    enter(round, COMPARE);
}

/* Gives the axes' verdicts to each other, and returns them as the body of a packet. */
static uint8_t *publish_words(dsh_round *round)
{
    dsh_word *words = &round->signals.word[OWN_SIGNALS];
    const int is_last = round->pass + 1 == DSH_VERDICT_PASSES && !is_paper(round);
    for (unsigned a = 0; a < round->config->axes; a++) {
        dsh_axis_round *axis = &round->axis[a];
        words[a] = axis->analysis.word[DSH_ITSELF];
        if (is_last && axis->is_sampled) words[a].wants = dsh_repairer_choose(&axis->repairer);
    }
    return (uint8_t *)words;
}

static void exchange_verdicts(dsh_round *round)
{
    const dsh_config *config = round->config;
    dsh_signals *signals = &round->signals;
    const int is_first = round->pass == 0;
    const int was_sent = is_first && round->is_early && !round->exchange.aside;
    const uint32_t awaited = signals->heard & ~(is_first ? signals->spoke : 0);
    uint8_t *words = publish_words(round);
    dsh_exchange *exchange = prepare_exchange(round, &config->timetable.verdicts[round->pass],
                                              DSH_PACKET_VERDICT, dsh_words_size(config));
    exchange->first_index = round->pass;
    if (config->listener_runs > 0 && (!was_sent || exchange->lossy)) {
        exchange->message[OWN_SIGNALS] = words;
    }
    for (unsigned peer = 0, s = 0; peer < config->peers; peer++, s += DSH_MAX_AXES) {
        exchange->message[s] = awaited & signals_of(peer) ? (uint8_t *)&signals->word[s] : NULL;
    }
    dsh_exchange_begin(exchange);
    enter(round, EXCHANGE_VERDICTS);
}

static void after_deciding(dsh_round *round)
{
    if (round->pass > 0 || !round->is_early) {
        exchange_verdicts(round);
        return;
    }
    round->early_verdict = (dsh_packet){.kind = DSH_PACKET_VERDICT, .body = publish_words(round),
                                        .size = dsh_words_size(round->config)};
    round->exchange.aside = &round->early_verdict;
    enter(round, EXCHANGE_DIGESTS);
}

static void after_digests(dsh_round *round)
{
    round->saw_loss = round->exchange.lossy;
    adapt_power(round);
    if (round->is_early) {
        exchange_verdicts(round);
    } else {
        compare_digests(round);
    }
}

static void after_samples(dsh_round *round)
{
    round->saw_loss = round->exchange.lossy;
    adapt_power(round);
    dsh_signals_take_samples(&round->signals, &round->exchange);
    enter(round, INFORMATION);
}

static void after_verdicts(dsh_round *round)
{
    for (unsigned peer = 0; peer < round->config->peers; peer++) {
        if (round->exchange.heard & signals_of(peer)) round->signals.spoke |= signals_of(peer);
    }
    for (unsigned a = 0; a < round->config->axes; a++) {
        dsh_analysis_take_words(&round->axis[a].analysis);
    }
    if (++round->pass < DSH_VERDICT_PASSES) {
        enter(round, is_paper(round) ? PAPER_DECIDE : DECIDE);
    } else {
        enter(round, is_paper(round) ? REBUILD_SIGNALS : REBUILD_LINES);
    }
}

/* Adds the samples that an axis's neighbours want of it, and those that its own repair needs. */
static void plan_windows(dsh_axis_round *axis, dsh_exchange *exchange)
{
    const dsh_analysis *analysis = &axis->analysis;
    dsh_repairer *repairer = &axis->repairer;
    /* The repair was chosen before the last pass, which may have blamed one of its inputs. */
    if (repairer->repair && dsh_repair_members(repairer->repair) & ~dsh_analysis_trusted(analysis)) {
        repairer->repair = NULL;
    }
    const unsigned inputs = repairer->repair ? dsh_repair_members(repairer->repair) : 0;
    for (unsigned n = 0; n < analysis->axis->neighbours; n++) {
        if (is_on_board(analysis, n)) continue;
        if (analysis->word[n].wants & analysis->axis->neighbour[n].my_bit) {
            exchange->message[analysis->signal[DSH_ITSELF]] =
                (uint8_t *)dsh_repairer_window(repairer, DSH_ITSELF);
        }
        if (inputs >> n & 1) {
            exchange->message[analysis->signal[n]] = (uint8_t *)dsh_repairer_window(repairer, n);
        }
    }
}

static void exchange_windows(dsh_round *round)
{
    const dsh_config *config = round->config;
    dsh_exchange *exchange = prepare_exchange(round, &config->timetable.windows, DSH_PACKET_WINDOW,
                                              config->repair_samples * sizeof(int16_t));
    for (unsigned a = 0; a < config->axes; a++) {
        plan_windows(&round->axis[a], exchange);
    }
    dsh_exchange_begin(exchange);
    enter(round, EXCHANGE_WINDOWS);
}

static void after_windows(dsh_round *round)
{
    const dsh_exchange *exchange = &round->exchange;
    int repairs = 0;
    for (unsigned a = 0; a < round->config->axes; a++) {
        dsh_repairer *repairer = &round->axis[a].repairer;
        for (unsigned n = 0; repairer->repair && n < repairer->repair->inputs; n++) {
            const unsigned signal = repairer->analysis->signal[repairer->repair->input[n]];
            if (signal < OWN_SIGNALS && !dsh_exchange_holds(exchange, signal, exchange->size)) {
                repairer->repair = NULL;
            }
        }
        repairs |= repairer->repair != NULL;
    }
    enter(round, repairs ? REPAIR : SEAL);
}

static void seal_result(dsh_round *round, dsh_axis_round *axis, dsh_work *work)
{
    const uint16_t channel = axis->analysis.axis->channel;
    uint8_t *bytes = (uint8_t *)&axis->result;
    const size_t size = axis->result_size;
    axis->result.summary.verdict = axis->analysis.word[DSH_ITSELF].verdict;
    axis->result.summary.uncertainty = round->uncertainty;
    axis->result.summary.adrift = round->root != DSH_BASE_STATION;
    wire_put32(bytes + size, dsh_result_check(round->config->tag, channel, round->number, bytes, size));
    dsh_queue_add_result(&round->collection.queue, channel, round->number, bytes,
                         size + DSH_CHECK_SIZE);
    *work = (dsh_work){DSH_KERNEL_RESULT, {(uint32_t)size}};
}

static void collect(dsh_round *round)
{
    dsh_round_brief_collection(round);
    dsh_collection_begin(&round->collection, round->number, round->start,
                         round->saw_loss || round->clock->root != DSH_BASE_STATION);
    enter(round, COLLECT);
}

static void advance_round(dsh_round *round)
{
    round->start += round->config->timetable.period;
    round->number++;
    enter(round, REST);
}

/* 1 with an action, or 0 when it is time to rest. */
static int go_on_to_sample(dsh_round *round, uint32_t now, dsh_action *action, dsh_rest *rest)
{
    while (is_before(round->start + LATEST_START, now)) {
        advance_round(round);
    }
    if (round->phase == REST) {
        if (dsh_round_rests(round, now, rest)) {
            return 0;
        }
        dsh_round_attend(round, DSH_CALL_OPENING);
        enter(round, OPENING_CALL);
    }
    if (round->phase == OPENING_CALL) {
        if (dsh_attendance_next(&round->attendance, now, action)) {
            return 1;
        }
        enter(round, READY);
    }
    if (!wait_in(DSH_ACTION_SLEEP, now, round->start, action)) {
        action->kind = DSH_ACTION_SAMPLE;
        dsh_round_time_samples(round, action);
        enter(round, SAMPLE);
    }
    return 1;
}

void dsh_round_sampled(dsh_round *round, uint32_t count)
{
    if (round->phase != SAMPLE) {
        return;
    }
    round->pass = round->saw_loss = round->is_early = 0;
    dsh_signals_begin(&round->signals, count);
    for (unsigned a = 0; a < round->config->axes; a++) {
        dsh_axis_begin(&round->axis[a]);
    }
    if (!round->signals.heard) {
        enter(round, SEAL); /* It has nothing to offer, but it relays. */
    } else if (is_paper(round)) {
        exchange_samples(round);
    } else {
        enter(round, DIGEST);
    }
}

static int is_exchanging(const dsh_round *round)
{
    return round->phase == EXCHANGE_DIGESTS || round->phase == EXCHANGE_VERDICTS ||
           round->phase == EXCHANGE_WINDOWS || round->phase == EXCHANGE_SAMPLES;
}

static int can_decide_early(const dsh_round *round)
{
    return round->phase == EXCHANGE_DIGESTS && round->config->scheme == DSH_SCHEME_DEPENDSHM &&
           !round->is_early && dsh_exchange_is_early(&round->exchange);
}

/* 1 with an action, or 0 when it is time for something else. */
static int go_on_exchanging(dsh_round *round, uint32_t now, dsh_action *action)
{
    while (is_exchanging(round)) {
        if (dsh_exchange_next(&round->exchange, now, action)) {
            if (!can_decide_early(round)) {
                return 1;
            }
            round->is_early = 1;
            compare_digests(round);
        } else if (round->phase == EXCHANGE_DIGESTS) {
            after_digests(round);
        } else if (round->phase == EXCHANGE_VERDICTS) {
            after_verdicts(round);
        } else if (round->phase == EXCHANGE_SAMPLES) {
            after_samples(round);
        } else {
            after_windows(round);
        }
    }
    return 0;
}

/* The closing call is for relays, and a second chance for a mote that missed the opening one. */
static void after_collecting(dsh_round *round)
{
    const int has_base = round->clock->root == DSH_BASE_STATION;
    if (round->config->receive_busy == DSH_NOT_A_RELAY && has_base) {
        advance_round(round);
        return;
    }
    dsh_round_attend(round, DSH_CALL_CLOSING);
    enter(round, CLOSING_CALL);
}

static void after_closing(dsh_round *round, dsh_rest *rest)
{
    const dsh_attendance *attendance = &round->attendance;
    if (dsh_call_names(&attendance->call, round->config->address)) {
        rest->stay_from = attendance->start + dsh_call_length(&round->config->timetable.calls);
        rest->stay_s = attendance->call.stay_s;
    }
    advance_round(round);
}

int dsh_round_next(dsh_round *round, uint32_t now, dsh_action *action, dsh_rest *rest)
{
    if (go_on_exchanging(round, now, action)) {
        return 1;
    }
    if (round->phase == COLLECT) {
        dsh_round_brief_collection(round);
        if (dsh_collection_next(&round->collection, now, action)) {
            return 1;
        }
        after_collecting(round);
    }
    if (round->phase == CLOSING_CALL) {
        if (dsh_attendance_next(&round->attendance, now, action)) {
            return 1;
        }
        after_closing(round, rest);
    }
    if (round->phase <= SAMPLE) {
        return go_on_to_sample(round, now, action, rest);
    }
    action->kind = DSH_ACTION_WORK;
    return 1;
}

static void after_working(dsh_round *round)
{
    switch (round->phase) {
    case DIGEST: exchange_digests(round); break;
    case COMPARE: enter(round, round->config->scheme == DSH_SCHEME_DEPENDSHM ? DECIDE : SHAPE); break;
    case DECIDE:
    case PAPER_DECIDE: after_deciding(round); break;
    case SHAPE: exchange_windows(round); break;
    case REPAIR: enter(round, SEAL); break;
    case SEAL: collect(round); break;
    default: enter(round, (enum phase)(round->phase + 1));
    }
}

void dsh_round_work(dsh_round *round, dsh_work *work)
{
    dsh_axis_round *axis = &round->axis[round->working];
    *work = (dsh_work){DSH_KERNEL_COPY, {0}};
    if (round->phase == SEAL) {
        seal_result(round, axis, work);
    } else if (dsh_axis_work(axis, (enum phase)round->phase, round->pass, round->step++, work)) {
        return;
    }
    round->step = 0;
    if (++round->working == round->config->axes) {
        after_working(round);
    }
}

void dsh_round_receive(dsh_round *round, uint32_t now, const dsh_packet *packet)
{
    if (round->phase == EXCHANGE_DIGESTS && packet->round == label(round)) {
        dsh_signals_overhear(&round->signals, packet);
    }
    if (is_exchanging(round)) {
        dsh_exchange_receive(&round->exchange, now, packet);
    } else if (round->phase == COLLECT) {
        dsh_round_brief_collection(round);
        dsh_collection_receive(&round->collection, now, packet);
    } else if (round->phase == OPENING_CALL || round->phase == CLOSING_CALL) {
        dsh_attendance_receive(&round->attendance, packet);
    }
}
