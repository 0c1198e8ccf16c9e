/* For tests of the chips' models: registers by their addresses, and places to leave results in. */
#include <stdint.h>

#define R(address) (*(volatile uint32_t *)(address))
#define KEPT __attribute__((section(".noinit")))
#define APART __attribute__((noinline))
#define OSCR4 R(0x40a00040)

volatile uint32_t seen[16] KEPT;
void on_interrupt(void) __attribute__((weak));
__attribute__((interrupt("IRQ"))) void imote2_interrupt(void) { on_interrupt(); }

static void power_mode(uint32_t mode) { __asm__ volatile("mcr p14, 0, %0, c7, c0, 0" : : "r"(mode)); }
static void rest(void) { for (;;) power_mode(1); }
static void unmask(void) { __asm__ volatile("msr cpsr_c, #0x13"); }
static int has_slept(void) { return R(0x40f00030) & 4; }

static void set_clock(uint32_t cccr, uint32_t clkcfg)
{
    R(0x41300000) = cccr;
    __asm__ volatile("mcr p14, 0, %0, c6, c0, 0" : : "r"(clkcfg | 2));
}

/* At 13 MHz, with the pins freed and timer 4 on the crystal. */
static void begin(void)
{
    set_clock(1u << 31, 0);
    R(0x40f00004) = 0x30;
    if (R(0x40a000c0)) return;
    R(0x40a000c0) = 0xc1;
    OSCR4 = 0;
}

static void wait(uint32_t ticks) { for (uint32_t since = OSCR4; OSCR4 - since < ticks;) {} }
static uint32_t bank(int pin) { return 0x40e00000 + (pin < 96 ? pin / 32 * 4 : 0x100); }
static uint32_t level(int pin) { return R(bank(pin)) >> pin % 32 & 1; }

static void drive(int pin, int high)
{
    R(bank(pin) + (high ? 0x18 : 0x24)) = 1u << pin % 32;
    R(bank(pin) + 0x0c) |= 1u << pin % 32;
}

static void give(int pin, uint32_t function, int is_output)
{
    if (is_output) drive(pin, 0);
    R(0x40e00054 + pin / 16 * 4) |= function << pin % 16 * 2;
}

static void pmic(uint32_t address, uint32_t value)
{
    const uint32_t bytes[3] = {0x92, address, value}, conditions[3] = {1, 0, 2};
    R(0x40f0001c) |= 0x40;
    for (int n = 0; n < 3; n++) {
        R(0x40f00188) = bytes[n];
        R(0x40f00190) = 0x68 | conditions[n];
        while (R(0x40f00190) & 8) {}
    }
}

static uint32_t spi(uint32_t port, uint32_t byte)
{
    R(port + 0x10) = byte;
    while (R(port + 8) & 0x10) {}
    return R(port + 0x10);
}

/* One transaction of up to four bytes, high byte first. */
static uint32_t transact(uint32_t port, int select, uint32_t word, int bytes)
{
    uint32_t answer = 0;
    drive(select, 0);
    while (bytes--) answer = answer << 8 | spi(port, word >> 8 * bytes & 0xff);
    drive(select, 1);
    return answer;
}

enum { SSP1 = 0x41000000, SSP3 = 0x41900000 };
static uint32_t radio(uint32_t word, int bytes) { return transact(SSP3, 39, word, bytes); }
static uint32_t sensor(uint32_t word) { return transact(SSP1, 24, word, 2); }

static void power_radio(void)
{
    give(34, 3, 1), give(35, 3, 1), give(41, 3, 0);
    R(SSP3) = 0x187;
    pmic(0x97, 0x20);
    drive(39, 1), drive(115, 1), drive(22, 1);
    wait(21);
}

static void listen(void)
{
    power_radio();
    radio(0x01, 1);
    while (!(radio(0x00, 1) & 0x40)) {}
    radio(0x1841b0, 3); /* channel 26 */
    radio(0x03, 1);
}

static void power_sensor(void)
{
    give(23, 2, 1), give(25, 2, 1), give(26, 1, 0);
    R(SSP1) = 0x187;
    drive(24, 1);
    pmic(0x17, 6);
}
