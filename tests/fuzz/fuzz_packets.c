/* Any bytes from the radio, to the packet decoders, the bridge, a blank mote and a working one.
 *
 * An input is 1 byte, a bit for each peer that echoes the mote's own broadcasts, so that
 * whole messages arrive; then any number of frames:
 *
 *   1 byte   how many times the mote listens before it hears this one
 *   1 byte   the sender's address; from TIMED on, the last bytes are a time stamp
 *   1 byte   size
 *   ...      the payload without its checks, which are added here: no fuzzer would guess them */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dependshm.h"

#define FRAME_PREFIX 3
#define MOST_ACTIONS 2000
#define TIMED 128
#define STAMP_FIELDS (DSH_STAMP_SIZE - 2)

typedef struct script {
    const uint8_t *next, *end;
} script;

typedef struct platform {
    dsh_mote *mote;
    uint32_t crystal;
    unsigned echoes, samplings;
} platform;

static dsh_config config;
static dsh_axis axes[DSH_MAX_AXES];
static uint8_t packed[UINT16_MAX];
static int16_t filters[UINT16_MAX];
static int64_t *memory, *digested; /* no larger than needed, so that a stray access shows */
static size_t memory_size;
static platform ready;

/* On the heap and of its exact size, for the same reason. The caller frees it. */
static uint8_t *sealed(uint16_t source, const uint8_t *bytes, size_t size)
{
    uint8_t *payload = malloc(size + DSH_CHECK_SIZE);
    const uint32_t check = dsh_checksum(source, bytes, size);
    memcpy(payload, bytes, size);
    for (size_t i = 0; i < DSH_CHECK_SIZE; i++) {
        payload[size + i] = (uint8_t)(check >> 8 * i);
    }
    return payload;
}

static uint8_t *stamped(uint16_t source, const uint8_t *bytes, size_t size)
{
    const size_t length = size - STAMP_FIELDS + DSH_CHECK_SIZE;
    uint8_t *payload = realloc(sealed(source, bytes, size - STAMP_FIELDS), length + DSH_STAMP_SIZE);
    memcpy(payload + length, bytes + size - STAMP_FIELDS, STAMP_FIELDS);
    const uint32_t check =
        dsh_checksum(source, payload + length - DSH_CHECK_SIZE, DSH_CHECK_SIZE + STAMP_FIELDS);
    payload[length + STAMP_FIELDS] = (uint8_t)check;
    payload[length + STAMP_FIELDS + 1] = (uint8_t)(check >> 8);
    return payload;
}

static uint32_t now(platform *host) { return dsh_clock_now(dsh_mote_clock(host->mote), host->crystal); }

/* It may return early, as a platform's wait does when a frame comes. */
static void wait_until(platform *host, uint32_t until)
{
    dsh_wait step = {1, 0};
    for (int count = 0; count < 4 && step.alarm_ticks; count++) {
        dsh_clock_wait(dsh_mote_clock(host->mote), host->crystal, until, 0, &step);
        host->crystal += step.alarm_ticks;
    }
}

static void deliver(platform *host, uint16_t source, const uint8_t *bytes, size_t size)
{
    if (source >= TIMED && size >= STAMP_FIELDS) {
        uint8_t *timed = stamped(source - TIMED, bytes, size);
        now(host);
        dsh_mote_receive_timed(host->mote, host->crystal - 40, source - TIMED, timed,
                               size + DSH_CHECK_SIZE + 2);
        free(timed);
        return;
    }
    uint8_t *payload = sealed(source, bytes, size);
    dsh_mote_receive(host->mote, now(host), source, payload, size + DSH_CHECK_SIZE);
    free(payload);
}

static int has_frame(const script *frames)
{
    const ptrdiff_t left = frames->end - frames->next;
    return left >= FRAME_PREFIX && left - FRAME_PREFIX >= frames->next[2];
}

static void skip_frame(script *frames) { frames->next += FRAME_PREFIX + frames->next[2]; }

static void transmit(platform *host, const dsh_frame *frame)
{
    dsh_packet packet;
    dsh_frame sent = *frame;
    assert(sent.length + (sent.timed ? DSH_TIMED_FOOTER : 0) <= DSH_MAX_PAYLOAD);
    sent.length = (uint8_t)(sent.length - (sent.timed ? DSH_STAMP_SIZE : 0));
    assert(dsh_packet_read(config.address, sent.payload, sent.length, &packet) == DSH_OK);
    host->crystal += 130;
    dsh_mote_sent(host->mote, now(host), 1);
    for (unsigned n = 0; sent.peer == DSH_BROADCAST && n < config.peers; n++) {
        if (host->echoes >> n & 1) {
            const size_t size = (size_t)sent.length - DSH_CHECK_SIZE;
            deliver(host, config.peer[n].address, sent.payload, size);
        }
    }
}

/* Carries out the mote's next action and returns its kind. Listening is left to the caller. */
static int act(platform *host, uint32_t *until)
{
    dsh_action action;
    dsh_work work;
    dsh_mote_next(host->mote, now(host), &action);
    if (action.kind == DSH_ACTION_SEND) {
        transmit(host, &action.frame);
    } else if (action.kind == DSH_ACTION_WORK) {
        dsh_mote_work(host->mote, &work);
    } else if (action.kind == DSH_ACTION_SAMPLE) {
        srand(1);
        for (uint32_t i = 0; i < action.sample_axes * action.sample_count; i++) {
            action.samples[i] = (int16_t)(rand() % 200 - 100);
        }
        host->samplings++;
        dsh_mote_sampled(host->mote, action.sample_count);
    } else if (action.kind == DSH_ACTION_SLEEP) {
        wait_until(host, action.until);
    } else {
        *until = action.until;
    }
    return action.kind;
}

static void play(platform *host, script frames)
{
    unsigned waited = 0;
    for (int count = 0; count < MOST_ACTIONS && host->samplings < 2; count++) {
        uint32_t until;
        if (act(host, &until) != DSH_ACTION_LISTEN) {
            continue;
        }
        if (has_frame(&frames) && waited >= frames.next[0]) {
            deliver(host, frames.next[1], frames.next + FRAME_PREFIX, frames.next[2]);
            skip_frame(&frames);
            waited = 0;
        } else if (has_frame(&frames) || host->samplings) {
            wait_until(host, until);
            waited++;
        } else {
            return;
        }
    }
}

/* Configures a mote and digests a round once; every input starts from a copy of that state. */
static void prepare(void)
{
    FILE *file = fopen(getenv("DSH_CONFIG"), "rb");
    assert(file);
    const size_t size = fread(packed, 1, sizeof packed, file);
    fclose(file);
    assert(dsh_config_load(&config, packed, size, axes, filters) == DSH_OK);
    memory_size = dsh_mote_memory(&config);
    memory = malloc(memory_size);
    ready.mote = dsh_mote_init(config.address, memory, memory_size);
    dsh_piece piece = {&config.address, 1, packed, (uint16_t)size, 0, 0, 0, 0, 0};
    for (; piece.offset < size; piece.serial++) {
        dsh_frame frame;
        piece.offset = (uint16_t)dsh_piece_write(&piece, &frame);
        dsh_mote_receive(ready.mote, 0, DSH_BASE_STATION, frame.payload, frame.length);
    }
    for (int count = 0;; count++) {
        uint32_t until = now(&ready);
        const unsigned had_sampled = ready.samplings;
        assert(count < MOST_ACTIONS);
        if (act(&ready, &until) != DSH_ACTION_WORK && had_sampled) {
            break;
        }
        wait_until(&ready, until);
    }
    digested = memcpy(malloc(memory_size), memory, memory_size);
}

static void decode(dsh_bridge *bridge, uint16_t source, const uint8_t *payload, size_t length)
{
    dsh_packet packet;
    dsh_progress progress;
    dsh_record record;
    dsh_frame frame;
    dsh_bridge_from_radio(bridge, source, payload, length);
    dsh_bridge_from_serial(bridge, source, payload, length);
    dsh_bridge_from_radio_timed(bridge, (uint32_t)bridge->clock.ticks, source, payload, length);
    dsh_bridge_report(bridge, &frame);
    if (dsh_bridge_next(bridge, &frame)) {
        dsh_bridge_sent(bridge, source & 1);
    }
    dsh_clock_now(&bridge->clock, (uint32_t)bridge->clock.ticks + dsh_bridge_due(bridge) % 99999);
    assert(dsh_record_read(payload, length, &record) <= length);
    if (dsh_packet_read(source, payload, length, &packet) == DSH_OK) {
        dsh_progress_read(&packet, &progress);
        dsh_results_valid(&packet);
        dsh_packet_write(&packet, &frame);
        assert(frame.length == length);
        assert(packet.version != DSH_PACKET_VERSION || memcmp(frame.payload, payload, length) == 0);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!memory) {
        prepare();
    }
    if (size == 0) {
        return 0;
    }
    const script all = {data + 1, data + size};
    dsh_bridge bridge;
    dsh_bridge_init(&bridge);
    decode(&bridge, data[0], data, size);
    for (script frames = all; has_frame(&frames); skip_frame(&frames)) {
        uint8_t *payload = sealed(frames.next[1], frames.next + FRAME_PREFIX, frames.next[2]);
        decode(&bridge, frames.next[1], payload, (size_t)frames.next[2] + DSH_CHECK_SIZE);
        free(payload);
    }

    platform blank = {dsh_mote_init(config.address, memory, memory_size), 0, 0, 0};
    play(&blank, all);

    platform working = ready;
    working.echoes = data[0];
    memcpy(memory, digested, memory_size);
    play(&working, all);
    return 0;
}
