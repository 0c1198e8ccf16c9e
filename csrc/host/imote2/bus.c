/* From an address to a peripheral. Read: QEMU's pxa2xx, for the map. */
#include "host/imote2/board_private.h"

/* Assumed: eight cycles of the 13 MHz peripheral bus. TinyOS's SPI driver, which works on real motes,
 * empties a FIFO without waiting for its bytes, and so needs an access to take about this long. */
#define ACCESS_NS 615
#define ALWAYS_ON (-1)

static const struct unit {
    uint32_t start, bytes;
    const char *name;
    int clock; /* its bit in CKEN */
    register_access *access;
} UNITS[] = {
    {0x40e00000, 0x200, "the GPIO controller", ALWAYS_ON, im2_gpio_access},
    {0x41000000, 0x40, "SSP1", 23, im2_ssp1_access},
    {0x41900000, 0x40, "SSP3", 4, im2_ssp3_access},
    {0x40a00000, 0xe0, "the OS timers", 9, im2_timers_access},
    {0x40d00000, 0xd0, "the interrupt controller", ALWAYS_ON, im2_interrupts_access},
    {0x40700000, 0x30, "the standard UART", 5, im2_uart_access},
    {0x40000000, 0x112c, "the DMA controller", ALWAYS_ON, im2_dma_access},
    {0x40900000, 0x3c, "the RTC", ALWAYS_ON, im2_rtc_access},
    {0x40f00000, 0x100, "the power manager", ALWAYS_ON, im2_power_access},
    {0x40f00180, 0x24, "the power I2C", 15, im2_i2c_access},
    {0x41300000, 0x10, "the clock manager", ALWAYS_ON, im2_clocks_access},
    {0x48000000, 0x68, "the memory controller", 22, im2_memory_access},
};

uint32_t im2_unknown_register(im2_board *board, const char *unit, uint32_t offset)
{
    return im2_fail(board, "uses register 0x%02x of %s, which the model lacks", offset, unit);
}

static uint32_t access(im2_board *board, uint32_t address, const uint32_t *written)
{
    if (board->cpu.mode != RUNNING) return 0;
    im2_cpu_stall(board, ACCESS_NS);
    for (const struct unit *unit = UNITS; unit < UNITS + sizeof UNITS / sizeof *UNITS; unit++) {
        const uint32_t offset = address - unit->start;
        if (offset >= unit->bytes || offset % 4) continue;
        if (unit->clock != ALWAYS_ON && !(board->power.units & BIT(unit->clock))) {
            return im2_fail(board, "uses %s, whose clock is off in CKEN", unit->name);
        }
        return unit->access(board, offset, written);
    }
    return im2_fail(board, "%s 0x%08x, where the model has no register",
                    written ? "writes to" : "reads", address);
}

uint64_t im2_on_read(void *engine, uint64_t offset, unsigned size, im2_board *board)
{
    (void)engine, (void)size;
    return access(board, IM2_PERIPHERALS + (uint32_t)offset, NULL);
}

void im2_on_write(void *engine, uint64_t offset, unsigned size, uint64_t value, im2_board *board)
{
    const uint32_t word = (uint32_t)value;
    (void)engine, (void)size;
    access(board, IM2_PERIPHERALS + (uint32_t)offset, &word);
}
