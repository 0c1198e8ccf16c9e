/* The registers of the PXA271 that the drivers use, under the names in Intel's manual, and the
 * Imote2's pins. */
#ifndef PXA271_H
#define PXA271_H

#define REGISTER(address) (*(volatile uint32_t *)(address))

#define ICIP REGISTER(0x40d00000)
#define ICMR REGISTER(0x40d00004)
#define ICCR REGISTER(0x40d00014)
enum { IRQ_TIMERS = 7, IRQ_PINS = 10, IRQ_UART = 20 };

#define OSSR REGISTER(0x40a00014)
#define OIER REGISTER(0x40a0001c)
#define OSCR4 REGISTER(0x40a00040)
#define OSMR4 REGISTER(0x40a00080)
#define OMCR4 REGISTER(0x40a000c0)

#define RCNR REGISTER(0x40900000)
#define RTAR REGISTER(0x40900004)
#define RTSR REGISTER(0x40900008)
#define RTCPICR REGISTER(0x40900034)
#define PIAR REGISTER(0x40900038)

#define PSSR REGISTER(0x40f00004)
#define PWER REGISTER(0x40f0000c)
#define PCFR REGISTER(0x40f0001c)
#define PGSR0 REGISTER(0x40f00020)
#define PSLR REGISTER(0x40f00034)
#define PIDBR REGISTER(0x40f00188)
#define PICR REGISTER(0x40f00190)
#define PISR REGISTER(0x40f00198)

#define CCCR REGISTER(0x41300000)
#define CKEN REGISTER(0x41300004)
#define OSCC REGISTER(0x41300008)
enum {
    CKEN_SSP3 = 1 << 4, CKEN_UART = 1 << 5, CKEN_TIMERS = 1 << 9, CKEN_POWER_I2C = 1 << 15,
    CKEN_SRAM = 1 << 20, CKEN_MEMORY = 1 << 22, CKEN_SSP1 = 1 << 23
};

enum { POWER_IDLE = 1, POWER_SLEEP = 3, POWER_DEEP_SLEEP = 7 };

static inline void enter_power_mode(uint32_t mode)
{
    __asm__ volatile("mcr p14, 0, %0, c7, c0, 0" : : "r"(mode) : "memory");
}

static inline void wait_ticks(uint32_t ticks)
{
    const uint32_t since = OSCR4;
    while (OSCR4 - since <= ticks) {}
}

enum {
    PIN_RADIO_FIFOP = 0, PIN_RADIO_SFD = 16, PIN_RADIO_RESET = 22, PIN_RADIO_CLOCK = 34,
    PIN_RADIO_OUT = 35, PIN_RADIO_SELECT = 39, PIN_RADIO_IN = 41, PIN_RADIO_FIFO = 114,
    PIN_RADIO_REGULATOR = 115, PIN_RADIO_CCA = 116,
    PIN_SENSOR_CLOCK = 23, PIN_SENSOR_SELECT = 24, PIN_SENSOR_OUT = 25, PIN_SENSOR_IN = 26,
    PIN_SENSOR_READY = 96,
    PIN_UART_IN = 46, PIN_UART_OUT = 47
};

enum { GPLR = 0x00, GPDR = 0x0c, GPSR = 0x18, GPCR = 0x24, GRER = 0x30, GFER = 0x3c, GEDR = 0x48 };
#define PIN_REGISTER(kind, pin) REGISTER(0x40e00000 + (kind) + ((pin) < 96 ? (pin) / 32 * 4 : 0x100))
#define PIN_BIT(pin) (1u << (pin) % 32)

static inline bool pin_is_high(unsigned pin) { return (PIN_REGISTER(GPLR, pin) & PIN_BIT(pin)) != 0; }
static inline void pin_set(unsigned pin, bool high)
{
    PIN_REGISTER(high ? GPSR : GPCR, pin) = PIN_BIT(pin);
}

static inline void pin_drive(unsigned pin, bool high)
{
    pin_set(pin, high);
    PIN_REGISTER(GPDR, pin) |= PIN_BIT(pin);
}

static inline void pin_give_to_unit(unsigned pin, uint32_t function, bool isOutput)
{
    if (isOutput) PIN_REGISTER(GPDR, pin) |= PIN_BIT(pin);
    REGISTER(0x40e00054 + pin / 16 * 4) |= function << 2 * (pin % 16);
}

/* No two pins that the drivers watch share a register. */
static inline void pin_watch(unsigned pin, bool rising, bool falling)
{
    PIN_REGISTER(GRER, pin) = rising ? PIN_BIT(pin) : 0;
    PIN_REGISTER(GFER, pin) = falling ? PIN_BIT(pin) : 0;
    PIN_REGISTER(GEDR, pin) = PIN_BIT(pin);
}

static inline bool pin_take_edge(unsigned pin)
{
    if (!(PIN_REGISTER(GEDR, pin) & PIN_BIT(pin))) return FALSE;
    PIN_REGISTER(GEDR, pin) = PIN_BIT(pin);
    return TRUE;
}

#endif
