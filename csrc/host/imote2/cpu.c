/* Runs the core in Unicorn, which knows neither time, interrupts, nor coprocessors 6 and 14.
 * Read: QEMU's pxa2xx and its interrupt controller, for the coprocessors' registers. */
#include <string.h>

#include "host/imote2/board_private.h"

enum { LR = 14, PC = 15 };
enum { MODE_MASK = 0x1f, MODE_FIQ = 0x11, MODE_IRQ = 0x12 };
enum { THUMB = 0x20, NO_FIQ = 0x40, NO_IRQ = 0x80 };
enum { VECTOR_IRQ = 0x18, VECTOR_FIQ = 0x1c };

static uint32_t get(const im2_board *board, int name)
{
    uint32_t value = 0;
    board->config.engine.read(board->config.engine.handle, name, &value);
    return value;
}

static void set(const im2_board *board, int name, uint32_t value)
{
    board->config.engine.write(board->config.engine.handle, name, &value);
}

static void reckon_from_now(im2_board *board)
{
    board->cpu.epoch = board->now;
    board->cpu.epoch_cycles = board->config.pipeline->cycles;
    board->cpu.unwatched_until = 0;
}

/* Brings the devices up to the end of the running block, for which the pipeline has been charged. */
void im2_cpu_catch_up(im2_board *board)
{
    const uint64_t cycles = board->config.pipeline->cycles - board->cpu.epoch_cycles;
    im2_pass_time(board, board->cpu.epoch + (int64_t)(cycles * 1000 / board->cpu.mhz));
}

void im2_cpu_stall(im2_board *board, int64_t ns)
{
    im2_pipeline_stall(board->config.pipeline, ((uint64_t)ns * board->cpu.mhz + 500) / 1000);
    im2_cpu_catch_up(board);
}

void im2_cpu_set_clock(im2_board *board, uint32_t mhz)
{
    reckon_from_now(board);
    if (mhz != board->cpu.mhz) im2_tell(board, IM2_CLOCK, mhz, 0);
    board->cpu.mhz = mhz;
}

/* Whether a frame has arrived whole is known only when it ends, so the board waits for that. */
static int64_t limit(const im2_board *board)
{
    const int64_t frame_end = cc2420_frame_end(&board->radio);
    return frame_end < board->horizon ? frame_end : board->horizon;
}

/* The vector of the interrupt that the core would take now, or 0. */
static uint32_t due_vector(const im2_board *board)
{
    const uint32_t slow = im2_interrupts_pending(board, 0), fast = im2_interrupts_pending(board, 1);
    if (!slow && !fast) return 0;
    const uint32_t status = get(board, board->config.engine.cpsr);
    if (fast && !(status & NO_FIQ)) return VECTOR_FIQ;
    return slow && !(status & NO_IRQ) ? VECTOR_IRQ : 0;
}

static void take_interrupt(im2_board *board, uint32_t vector)
{
    const im2_engine *engine = &board->config.engine;
    const uint32_t before = get(board, engine->cpsr);
    const uint32_t mode = vector == VECTOR_FIQ ? MODE_FIQ | NO_FIQ | NO_IRQ : MODE_IRQ | NO_IRQ;
    set(board, engine->cpsr, (before & ~(uint32_t)MODE_MASK) | mode);
    set(board, engine->spsr, before);
    set(board, engine->registers[LR], board->cpu.pc + 4);
    board->cpu.pc = vector;
}

static int must_pause(im2_board *board)
{
    im2_cpu_catch_up(board);
    const int64_t stuck_at = board->cpu.busy_since + board->config.stuck_ns;
    if (board->now >= stuck_at) {
        im2_fail(board, "is stuck: it has not idled for %g s", (double)board->config.stuck_ns / 1e9);
    }
    int64_t until = limit(board);
    if (board->outcome->reports || board->now >= until) return 1;
    if (board->interrupts.raised & board->interrupts.enabled[0]) return due_vector(board) != 0;
    if (board->next_due < until) until = board->next_due;
    if (stuck_at < until) until = stuck_at;
    const uint64_t ns = (uint64_t)(until - board->cpu.epoch);
    board->cpu.unwatched_until = board->cpu.epoch_cycles + (ns * board->cpu.mhz + 999) / 1000;
    return 0;
}

static int may_run(im2_board *board, uint32_t address, uint32_t size)
{
    const im2_config *config = &board->config;
    const uint32_t word = address / 4;
    if (address % 4 || word + (size + 3) / 4 > config->code_words || !(word || board->cpu.is_fresh)) {
        return (int)im2_fail(board, "jumps to 0x%08x, where it has no function", address);
    }
    if (size % 4) return 0; /* Thumb code, in which a loop might never use a cycle. */
    if (config->pipeline->cycles >= board->cpu.unwatched_until && must_pause(board)) return 0;
    if (config->probes[word] && !board->cpu.has_probed) {
        board->cpu.has_probed = 1;
        im2_tell(board, IM2_PROBE, address, 0);
        return 0;
    }
    board->cpu.has_probed = board->cpu.is_fresh = 0;
    return 1;
}

/* A block that is stopped here has not begun. */
void im2_on_block(void *engine, uint64_t address, uint32_t size, im2_board *board)
{
    if (board->cpu.has_stopped) return;
    if (may_run(board, (uint32_t)address, size)) {
        im2_pipeline_run_block(engine, address, size, board->config.pipeline);
        return;
    }
    board->cpu.has_stopped = 1;
    board->cpu.pc = (uint32_t)address;
    board->config.engine.stop(engine);
}

static uint32_t access_interrupts(im2_board *board, uint32_t number, const uint32_t *written)
{
    static const uint8_t OFFSETS[] = {0x00, 0x04, 0x08, 0x0c, 0x10, 0x18,
                                      0x9c, 0xa0, 0xa4, 0xa8, 0xac};
    if (number >= sizeof OFFSETS) return im2_unknown_register(board, "coprocessor 6", number);
    return im2_interrupts_access(board, OFFSETS[number], written);
}

static uint32_t access_management(im2_board *board, uint32_t number, uint32_t group,
                                  const uint32_t *written)
{
    enum { CLKCFG = 6, PWRMODE = 7, DEBUG_CONTROL = 10, CYCLE_COUNT = 1, COUNTERS = 1 };
    if (group == COUNTERS && number <= CYCLE_COUNT) {
        return number == CYCLE_COUNT ? (uint32_t)board->config.pipeline->cycles : 0;
    }
    if (group == 0 && number == CLKCFG) {
        if (written) im2_power_set_clock(board, *written);
        return board->power.clock_config;
    }
    if (group == 0 && number == PWRMODE) {
        board->cpu.idle_since = board->now;
        if (written) im2_power_set_mode(board, *written);
        return 0;
    }
    /* No debugger is attached. */
    if (group == 0 && number == DEBUG_CONTROL) return 0;
    return im2_unknown_register(board, "coprocessor 14", number);
}

/* Unicorn has tested the instruction's condition. */
static void run_undefined(im2_board *board)
{
    uint32_t word;
    memcpy(&word, board->config.flash + board->cpu.pc, sizeof word);
    const uint32_t coprocessor = word >> 8 & 15, number = word >> 16 & 15;
    const int is_transfer = (word & 0x0f000010) == 0x0e000010, reads = word >> 20 & 1;
    if (!is_transfer || (coprocessor != 6 && coprocessor != 14)) {
        im2_fail(board, "runs the undefined instruction 0x%08x", word);
        return;
    }
    const int name = board->config.engine.registers[word >> 12 & 15];
    const uint32_t value = get(board, name), *written = reads ? NULL : &value;
    const uint32_t result = coprocessor == 6 ? access_interrupts(board, number, written)
                                             : access_management(board, number, word & 15, written);
    if (reads) set(board, name, result);
    board->cpu.pc += 4;
}

static void execute(im2_board *board)
{
    const im2_engine *engine = &board->config.engine;
    const int64_t began = board->now;
    if (board->cpu.is_fresh) board->cpu.pc = 0;
    const uint32_t vector = board->cpu.has_probed ? 0 : due_vector(board);
    if (vector) take_interrupt(board, vector);
    board->cpu.has_stopped = 0;
    board->cpu.unwatched_until = 0;
    const int error = engine->start(engine->handle, board->cpu.pc, 0, 0, 0);
    im2_cpu_catch_up(board);
    if (get(board, engine->cpsr) & THUMB) im2_fail(board, "runs Thumb code, which the model lacks");
    if (!board->cpu.has_stopped && board->cpu.mode == RUNNING) {
        board->cpu.pc = get(board, engine->registers[PC]);
        if (error == engine->undefined_instruction) {
            run_undefined(board);
        } else if (error) {
            im2_tell(board, IM2_FAULT, 4 * board->config.pipeline->last, error);
            set_mode(board, FAULTED);
        } else {
            im2_fail(board, "waits for an interrupt by coprocessor 15; a PXA271 idles by 14");
        }
    }
    if (!board->outcome->busy_ns) board->outcome->busy_from = began;
    board->outcome->busy_ns += board->now - began;
}

void im2_run(im2_board *board, int64_t horizon)
{
    board->horizon = horizon;
    board->outcome->busy_ns = 0;
    while (!board->outcome->reports && board->cpu.mode != FAULTED) {
        if (board->cpu.mode == IDLE && im2_interrupts_end_idle(board)) {
            set_mode(board, RUNNING);
            /* With an interrupt that nobody clears, it only ever tries to idle. */
            if (board->now > board->cpu.idle_since) board->cpu.busy_since = board->now;
            reckon_from_now(board);
        }
        if (board->cpu.mode == RUNNING ? board->now >= limit(board)
                                       : board->next_due > limit(board)) {
            return;
        }
        if (board->cpu.mode == RUNNING) execute(board);
        else im2_pass_time(board, board->next_due);
    }
}

int64_t im2_next_time(const im2_board *board)
{
    const enum mode mode = board->cpu.mode;
    const int64_t frame_end = cc2420_frame_end(&board->radio);
    if (board->outcome->reports) return board->now;
    if (mode == RUNNING || (mode == IDLE && im2_interrupts_end_idle(board))) {
        return board->now < frame_end ? board->now : IM2_NEVER;
    }
    return board->next_due <= frame_end && mode != FAULTED ? board->next_due : IM2_NEVER;
}
