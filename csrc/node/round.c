#include <string.h>

#include "node/round_private.h"
#include "net/waiting_private.h"
#include "net/wire_private.h"

#define LATEST_START 1 /* milliseconds: later samples would not line up with the neighbours' */
#define QUIET_ROUNDS 4 /* without an ask, before the power comes down a level */

/* In their order. DECIDE and EXCHANGE_VERDICTS repeat for each pass. A mote that gets every digest
 * at once does COMPARE and the first DECIDE amid EXCHANGE_DIGESTS, and sends that verdict in the
 * slot where it would have asked. Its neighbours are listening then anyway, so all sleep through
 * the first EXCHANGE_VERDICTS. */
enum phase {
    REST,
    OPENING_CALL,
    READY,
    SAMPLE,
    DIGEST,
    EXCHANGE_DIGESTS,
    COMPARE,
    DECIDE,
    EXCHANGE_VERDICTS,
    REBUILD_LINES,
    SHAPE,
    EXCHANGE_WINDOWS,
    REPAIR,
    /* The paper's scheme runs these in place of all since DIGEST, with EXCHANGE_VERDICTS after each
     * PAPER_DECIDE. */
    EXCHANGE_SAMPLES,
    INFORMATION,
    PAPER_DECIDE,
    REBUILD_SIGNALS,
    SPECTRA,
    PAPER_SHAPE,
    ANNEX,
    SEAL,
    COLLECT,
    CLOSING_CALL
};

static void enter(dsh_round *round, enum phase phase)
{
    round->phase = (uint8_t)phase;
    round->step = 0;
}

static int is_paper(const dsh_round *round) { return round->config->scheme == DSH_SCHEME_PAPER; }

void dsh_round_init(dsh_round *round, const dsh_config *config, dsh_arena *arena)
{
    memset(round, 0, sizeof *round);
    round->config = config;
    round->power = config->power;
    dsh_analysis_init(&round->analysis, config, arena);
    if (is_paper(round)) {
        dsh_paper_init(&round->paper, &round->analysis, arena);
    } else {
        dsh_repairer_init(&round->repairer, &round->analysis, arena);
    }
    uint8_t *queue = arena_take(arena, config->timetable.queue_size);
    dsh_collection_init(&round->collection, config, queue);
}

static uint16_t label(const dsh_round *round) { return (uint16_t)(round->number + round->root); }

/* The caller adds the inboxes and begins it. */
static dsh_exchange *prepare_exchange(dsh_round *round, const dsh_stage *stage, uint8_t kind,
                                      const void *own, size_t size)
{
    const int is_first = kind == (is_paper(round) ? DSH_PACKET_WINDOW : DSH_PACKET_DIGEST);
    const uint8_t lossy = !is_first && (round->saw_loss || round->collection.wary);
    const uint8_t power = is_first ? round->power : round->exchange.power;
    round->exchange = (dsh_exchange){.config = round->config, .stage = stage,
                                     .round_start = round->start, .round = label(round),
                                     .kind = kind, .power = power, .lossy = lossy, .size = size,
                                     .own = round->config->listener_runs > 0 ? own : NULL};
    const uint8_t leeway = dsh_round_leeway(round, stage->start), most = round->config->timetable.frame;
    round->exchange.leeway = leeway < most ? leeway : most;
    return &round->exchange;
}

static void exchange_digests(dsh_round *round)
{
    const dsh_config *config = round->config;
    dsh_exchange *exchange = prepare_exchange(round, &config->timetable.digests, DSH_PACKET_DIGEST,
                                              round->analysis.message[DSH_ITSELF],
                                              dsh_digest_message_size(&config->plan));
    for (unsigned n = 0; n < config->neighbours; n++) {
        exchange->inbox[n] = config->neighbour[n].in_range ? round->analysis.message[n] : NULL;
    }
    dsh_exchange_begin(exchange);
    enter(round, EXCHANGE_DIGESTS);
}

static void exchange_samples(dsh_round *round)
{
    const dsh_config *config = round->config;
    dsh_paper *paper = &round->paper;
    dsh_exchange *exchange =
        prepare_exchange(round, &config->timetable.windows, DSH_PACKET_WINDOW,
                         paper->samples[DSH_ITSELF], paper->count * sizeof(int16_t));
    for (unsigned n = 0; n < config->neighbours; n++) {
        exchange->inbox[n] = config->neighbour[n].in_range ? (uint8_t *)paper->samples[n] : NULL;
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
    const dsh_config *config = round->config;
    const size_t head =
        dsh_digest_message_size(&config->plan) - dsh_digest_lines_size(&config->plan);
    round->analysis.heard = round->exchange.heard;
    for (unsigned n = 0; n < config->neighbours; n++) {
        round->analysis.usable |= (uint8_t)(dsh_exchange_holds(&round->exchange, n, head) << n);
    }
    round->result.summary.silent = (uint8_t)dsh_analysis_silent(&round->analysis);
    enter(round, COMPARE);
}

static void exchange_verdicts(dsh_round *round)
{
    dsh_analysis *analysis = &round->analysis;
    const int is_first = round->pass == 0;
    const int was_sent = is_first && round->is_early && !round->exchange.aside;
    const unsigned awaited = analysis->heard & ~(is_first ? analysis->spoke : 0u);
    if (round->pass + 1 == DSH_VERDICT_PASSES && !is_paper(round)) {
        analysis->word[DSH_ITSELF].wants = dsh_repairer_choose(&round->repairer);
    }
    dsh_exchange *exchange =
        prepare_exchange(round, &round->config->timetable.verdicts[round->pass], DSH_PACKET_VERDICT,
                         &analysis->word[DSH_ITSELF], sizeof(dsh_word));
    exchange->first_index = round->pass;
    if (was_sent && !exchange->lossy) {
        exchange->own = NULL;
    }
    for (unsigned n = 0; n < round->config->neighbours; n++) {
        exchange->inbox[n] = awaited >> n & 1 ? (uint8_t *)&analysis->word[n] : NULL;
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
    round->early_verdict = (dsh_packet){.kind = DSH_PACKET_VERDICT, .size = sizeof(dsh_word),
                                        .body = (uint8_t *)&round->analysis.word[DSH_ITSELF]};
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
    dsh_paper_take_samples(&round->paper, &round->exchange);
    enter(round, INFORMATION);
}

static void after_verdicts(dsh_round *round)
{
    round->analysis.spoke |= round->exchange.heard;
    if (++round->pass < DSH_VERDICT_PASSES) {
        enter(round, is_paper(round) ? PAPER_DECIDE : DECIDE);
    } else {
        enter(round, is_paper(round) ? REBUILD_SIGNALS : REBUILD_LINES);
    }
}

static void exchange_windows(dsh_round *round)
{
    const dsh_config *config = round->config;
    dsh_repairer *repairer = &round->repairer;
    unsigned is_wanted = 0;
    for (unsigned n = 0; n < config->neighbours; n++) {
        is_wanted |= round->analysis.word[n].wants & config->neighbour[n].my_bit;
    }
    dsh_exchange *exchange = prepare_exchange(round, &config->timetable.windows, DSH_PACKET_WINDOW,
                                              is_wanted ? dsh_repairer_own_window(repairer) : NULL,
                                              config->repair_samples * sizeof(int16_t));
    /* The repair was chosen before the last pass, which may have blamed one of its inputs. */
    const unsigned trusted = dsh_analysis_trusted(&round->analysis);
    if (repairer->repair && dsh_repair_members(repairer->repair) & ~trusted) {
        repairer->repair = NULL;
    }
    for (unsigned n = 0; repairer->repair && n < repairer->repair->inputs; n++) {
        if (repairer->repair->input[n] != DSH_ITSELF) {
            exchange->inbox[repairer->repair->input[n]] = (uint8_t *)repairer->window[n];
        }
    }
    dsh_exchange_begin(exchange);
    enter(round, EXCHANGE_WINDOWS);
}

static void after_windows(dsh_round *round)
{
    const dsh_exchange *exchange = &round->exchange;
    int can_repair = round->repairer.repair != NULL;
    for (unsigned n = 0; n < round->config->neighbours; n++) {
        can_repair &= !exchange->inbox[n] || dsh_exchange_holds(exchange, n, exchange->size);
    }
    enter(round, can_repair ? REPAIR : SEAL);
}

static void seal_result(dsh_round *round, dsh_work *work)
{
    const dsh_config *config = round->config;
    uint8_t *bytes = (uint8_t *)&round->result;
    const size_t size = round->result_size;
    round->result.summary.verdict = round->analysis.word[DSH_ITSELF].verdict;
    round->result.summary.uncertainty = round->uncertainty;
    round->result.summary.adrift = round->root != DSH_BASE_STATION;
    const uint32_t check =
        dsh_result_check(config->tag, config->address, round->number, bytes, size);
    wire_put32(bytes + size, check);
    dsh_queue_add_result(&round->collection.queue, config->address, round->number, bytes,
                         size + DSH_CHECK_SIZE);
    dsh_round_brief_collection(round);
    dsh_collection_begin(&round->collection, round->number, round->start,
                         round->saw_loss || round->clock->root != DSH_BASE_STATION);
    *work = (dsh_work){DSH_KERNEL_RESULT, {(uint32_t)size}};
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
        action->samples = round->analysis.samples;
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
    memset(&round->result, 0, sizeof round->result);
    round->result_size = sizeof(dsh_summary) + dsh_shape_size(&round->config->shape);
    round->paper.rebuilt = 0;
    round->repairer.repair = NULL;
    round->repairer.done = round->pass = round->saw_loss = round->is_early = 0;
    if (dsh_analysis_begin(&round->analysis, count)) {
        if (is_paper(round)) {
            exchange_samples(round);
        } else {
            enter(round, DIGEST);
        }
        return;
    }
    /* With nothing to offer the mote keeps silent, so that a neighbour stands in, but it relays. */
    round->analysis.word[DSH_ITSELF].verdict =
        (dsh_verdict){.status = DSH_STATUS_MISSING, .fault = DSH_FAULT_MISSING, .suspicion = 255};
    enter(round, SEAL);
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

static void compute_shape(dsh_round *round, dsh_work *work)
{
    const dsh_analysis *analysis = &round->analysis;
    dsh_analysis_shape(analysis, dsh_analysis_trusted(analysis), &round->result.shape, work);
}

static void work_as_paper(dsh_round *round, uint32_t step, dsh_work *work)
{
    dsh_paper *paper = &round->paper;
    switch (round->phase) {
    case INFORMATION:
        if (!dsh_paper_information(paper, step, work)) enter(round, PAPER_DECIDE);
        break;
    case PAPER_DECIDE:
        if (!dsh_paper_decide(paper, round->pass, step, work)) exchange_verdicts(round);
        break;
    case REBUILD_SIGNALS:
        if (!dsh_paper_rebuild(paper, step, &round->result.summary, work)) enter(round, SPECTRA);
        break;
    case SPECTRA:
        if (!dsh_paper_spectra(paper, step, work)) enter(round, PAPER_SHAPE);
        break;
    case PAPER_SHAPE:
        compute_shape(round, work);
        enter(round, ANNEX);
        break;
    case ANNEX:
        round->result_size +=
            dsh_paper_annex(paper, (uint8_t *)&round->result + round->result_size, work);
        enter(round, SEAL);
        break;
    default: break;
    }
}

void dsh_round_work(dsh_round *round, dsh_work *work)
{
    dsh_analysis *analysis = &round->analysis;
    const uint32_t step = round->step++;
    *work = (dsh_work){DSH_KERNEL_COPY, {0}};
    switch (round->phase) {
    case DIGEST:
        if (!dsh_analysis_digest(analysis, DSH_ITSELF, analysis->samples, step, work)) {
            exchange_digests(round);
        }
        break;
    case COMPARE:
        if (!dsh_analysis_compare(analysis, step, work)) {
            enter(round, round->config->scheme == DSH_SCHEME_DEPENDSHM ? DECIDE : SHAPE);
        }
        break;
    case DECIDE:
        dsh_analysis_decide(analysis, round->pass, work);
        after_deciding(round);
        break;
    case REBUILD_LINES:
        dsh_repairer_lines(&round->repairer, &round->result.summary, work);
        enter(round, SHAPE);
        break;
    case SHAPE:
        compute_shape(round, work);
        exchange_windows(round);
        break;
    case REPAIR:
        if (!dsh_repairer_step(&round->repairer, step, &round->result.summary, work)) {
            enter(round, SEAL);
        }
        break;
    case SEAL:
        seal_result(round, work);
        enter(round, COLLECT);
        break;
    default: work_as_paper(round, step, work);
    }
}

void dsh_round_receive(dsh_round *round, uint32_t now, const dsh_packet *packet)
{
    if (round->phase == EXCHANGE_DIGESTS && packet->round == label(round)) {
        dsh_analysis_overhear(&round->analysis, packet);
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

size_t dsh_round_rebuilt(const dsh_round *round, unsigned member, const int16_t **samples)
{
    if (round->paper.rebuilt >> member & 1) {
        *samples = round->paper.samples[member];
        return round->paper.count;
    }
    const dsh_repairer *repairer = &round->repairer;
    *samples = repairer->rebuilt;
    return repairer->repair && repairer->repair->target == member ? repairer->done : 0;
}
