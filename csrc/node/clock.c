#include "node/clock.h"

#include "net/wire_private.h"
#include "node/ticks_private.h"

#define HOP_ERROR 2          /* ticks: each radio's capture of the frame's start, and rounding */
#define WORST_RATE 4294967u  /* a thousandth */
#define MOST_DOUBT 8
#define MOST_ERROR 0xffffffu /* that a stamp holds: 512 s */
#define BILLION 1000000000
#define CHECKED_SIZE (DSH_STAMP_SIZE - 2)

static uint32_t saturated(uint64_t value)
{
    return value < UINT32_MAX ? (uint32_t)value : UINT32_MAX;
}

static uint32_t from_ppb(uint32_t ppb) { return (uint32_t)(((uint64_t)ppb << 32) / BILLION); }

/* Rounded. The rate is below 2^25, so in two halves the product holds any span. */
static int64_t gained(uint64_t span, int32_t rate)
{
    const int64_t low = (int64_t)(span & UINT32_MAX) * rate + (INT64_C(1) << 31);
    const int64_t floor_of_low = (int64_t)(((uint64_t)low + (UINT64_C(1) << 62)) >> 32) - (1 << 30);
    return (int64_t)(span >> 32) * rate + floor_of_low;
}

static uint64_t since_set(const dsh_clock *clock)
{
    return clock->ticks > clock->latest.crystal ? clock->ticks - clock->latest.crystal : 0;
}

uint64_t dsh_clock_ticks(const dsh_clock *clock)
{
    const uint64_t span = since_set(clock);
    return clock->latest.network + span + (uint64_t)gained(span, clock->skew);
}

uint64_t dsh_clock_ms(const dsh_clock *clock) { return ticks_to_ms(dsh_clock_ticks(clock)); }

int32_t dsh_clock_trim_ppb(const dsh_clock *clock)
{
    return (int32_t)(-(int64_t)clock->skew * BILLION / ((INT64_C(1) << 32) + clock->skew));
}

/* The skew was measured as a mean, and may since have wandered from one extreme to the other. */
static uint32_t rate_error(const dsh_clock *clock)
{
    return clock->is_rated ? clock->skew_error + 2 * clock->wander : WORST_RATE;
}

static uint32_t growth(const dsh_clock *clock, uint32_t ahead_ms, uint32_t rate)
{
    const uint64_t span = since_set(clock) + ms_to_about_ticks(ahead_ms);
    return clock->is_set ? saturated((uint64_t)gained(span, (int32_t)rate)) : 0;
}

uint32_t dsh_clock_slip(const dsh_clock *clock, uint32_t ahead_ms)
{
    return growth(clock, ahead_ms, rate_error(clock));
}

uint32_t dsh_clock_uncertainty(const dsh_clock *clock, uint32_t ahead_ms)
{
    const uint64_t doubted = (uint64_t)rate_error(clock) << clock->doubt;
    const uint32_t most = clock->is_rated ? 2 * (clock->drift + clock->wander) : WORST_RATE;
    const uint32_t rate = doubted < most ? (uint32_t)doubted : most;
    return saturated((uint64_t)clock->latest.error + growth(clock, ahead_ms, rate));
}

static void move_anchor(dsh_clock *clock)
{
    clock->anchor = clock->latest;
    clock->has_anchor = 1;
}

/* From the anchor to the latest setting. A longer span is more exact, but the crystal wanders, so
 * the anchor moves up once that is the larger error by far. */
static void measure_skew(dsh_clock *clock)
{
    const dsh_setting *from = &clock->anchor, *to = &clock->latest;
    if (!clock->is_rated || !clock->has_anchor || to->crystal <= from->crystal) {
        return;
    }
    const uint64_t span = to->crystal - from->crystal;
    const uint64_t errors = (uint64_t)from->error + to->error;
    const uint64_t ahead = to->network - from->network - span;
    const uint64_t size = ahead >> 63 ? 0 - ahead : ahead;
    const uint64_t credible = (uint64_t)gained(span, (int32_t)(2 * (clock->drift + clock->wander)));
    if (size > credible + errors || (size | errors) >> 31) { /* no crystal is that far off */
        move_anchor(clock);
        return;
    }
    const uint64_t error = (errors << 32) / span;
    const int is_ample = error <= clock->wander / 2;
    if (is_ample || error < clock->skew_error) {
        const int32_t skew = (int32_t)((size << 32) / span);
        clock->skew = ahead >> 63 ? -skew : skew;
        clock->skew_error = (uint32_t)error;
    }
    if (is_ample) {
        move_anchor(clock);
    }
}

void dsh_clock_rate(dsh_clock *clock, const dsh_crystals *crystals)
{
    clock->drift = from_ppb(crystals->drift_ppb);
    clock->wander = from_ppb(crystals->wander_ppb);
    clock->skew_error = 2 * clock->drift; /* the base station's crystal is no better */
    clock->is_rated = 1;
    clock->runs_free = crystals->run_free;
    if (!clock->runs_free) {
        measure_skew(clock);
    }
}

static void set(dsh_clock *clock, const dsh_setting *setting, uint16_t root)
{
    clock->latest = *setting;
    clock->root = root;
    clock->is_set = 1;
    clock->is_open = 0;
    if (root != DSH_BASE_STATION) {
        return;
    }
    clock->doubt = 0;
    clock->has_anchor = clock->has_anchor && clock->anchor.era == setting->era;
    measure_skew(clock);
    if (!clock->has_anchor || setting->error < clock->anchor.error / 2) {
        move_anchor(clock);
    }
}

void dsh_clock_open(dsh_clock *clock)
{
    clock->is_open = 1;
    if (clock->root != DSH_BASE_STATION && clock->doubt < MOST_DOUBT) {
        clock->doubt++;
    }
}

int dsh_clock_lead(dsh_clock *clock, uint16_t rank)
{
    if (!clock->is_set || clock->runs_free) {
        return 0;
    }
    const dsh_setting own = {clock->ticks, dsh_clock_ticks(clock), dsh_clock_uncertainty(clock, 0),
                             clock->latest.era};
    set(clock, &own, rank);
    return 1;
}

void dsh_clock_define(dsh_clock *clock, uint64_t ticks)
{
    const dsh_crystals flawless = {.run_free = 1};
    const uint8_t era = (uint8_t)(clock->is_set ? clock->latest.era + 1u : ticks);
    const dsh_setting exact = {clock->ticks, ticks, 0, era};
    set(clock, &exact, DSH_BASE_STATION);
    dsh_clock_rate(clock, &flawless);
}

static uint16_t stamp_check(uint16_t source, const uint8_t *stamp)
{
    return (uint16_t)dsh_checksum(source, stamp - DSH_CHECK_SIZE, DSH_CHECK_SIZE + CHECKED_SIZE);
}

void dsh_clock_stamp(const dsh_clock *clock, uint16_t address, dsh_frame *frame)
{
    frame->timed = 0;
    if (!clock->is_set || frame->length < DSH_PACKET_HEADER + DSH_CHECK_SIZE ||
        frame->length > DSH_MAX_TIMED_PACKET) {
        return;
    }
    const unsigned kind = frame->payload[0] & 15u;
    if (kind != DSH_PACKET_CALL && kind != DSH_PACKET_RECEIPT && kind != DSH_PACKET_CONFIG) {
        return;
    }
    uint8_t *stamp = frame->payload + frame->length;
    const uint32_t error = dsh_clock_uncertainty(clock, 0);
    wire_put48(stamp, dsh_clock_ticks(clock));
    wire_put32(stamp + 6, error < MOST_ERROR ? error : MOST_ERROR);
    stamp[9] = clock->latest.era;
    wire_put16(stamp + 10, clock->root);
    wire_put16(stamp + CHECKED_SIZE, stamp_check(address, stamp));
    frame->length += DSH_STAMP_SIZE;
    frame->timed = 1;
    frame->moment = (uint32_t)clock->ticks;
}

static int is_better(const dsh_clock *clock, const dsh_setting *setting, uint16_t root)
{
    if (!clock->is_set || clock->runs_free) {
        return !clock->is_set;
    }
    return clock->is_open || root < clock->root ||
           (root == clock->root && setting->error < dsh_clock_uncertainty(clock, 0));
}

size_t dsh_clock_hear(dsh_clock *clock, uint32_t moment, uint16_t source, const uint8_t *payload,
                      size_t length)
{
    if (length < DSH_CHECK_SIZE + DSH_STAMP_SIZE) {
        return 0;
    }
    const uint8_t *stamp = payload + length - DSH_STAMP_SIZE;
    if (wire_get16(stamp + CHECKED_SIZE) != stamp_check(source, stamp)) {
        return 0;
    }
    /* The moment is when the sender stamped the frame, a few milliseconds ago. */
    const uint32_t age = (uint32_t)clock->ticks - moment + 1;
    const uint32_t error = (wire_get32(stamp + 6) & MOST_ERROR) + HOP_ERROR;
    const dsh_setting setting = {clock->ticks, wire_get48(stamp) + age - 1, error, stamp[9]};
    const uint16_t root = wire_get16(stamp + 10);
    if (age < DSH_TICK_HZ / 8 && is_better(clock, &setting, root)) {
        set(clock, &setting, root);
    }
    return length - DSH_STAMP_SIZE;
}
