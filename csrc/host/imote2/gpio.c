/* The pins, and what is wired to them. Read: TinyOS's register map and pins. Recalled from the
 * PXA27x manual: inputs are dead after a reset, and outputs keep their sleep state, until PSSR
 * frees them. */
#include "host/imote2/board_private.h"

enum { GPLR, GPDR, GPSR, GPCR, GRER, GFER, GEDR };
enum { GAFR = 0x54, GAFR_END = 0x74, FOURTH_BANK = 0x100 };

static int bit_of(const uint32_t *banks, uint32_t pin) { return banks[pin / 32] >> pin % 32 & 1; }

static uint32_t function_of(const im2_board *board, uint32_t pin)
{
    return board->gpio.function[pin / 16] >> 2 * (pin % 16) & 3;
}

int im2_gpio_serves(const im2_board *board, uint32_t pin, uint32_t function, int is_output)
{
    const uint32_t lock = is_output ? PSSR_OUTPUTS_HELD : PSSR_INPUTS_OFF;
    return function_of(board, pin) == function && bit_of(board->gpio.direction, pin) == is_output &&
           !(board->power.manager[PSSR] & lock);
}

static int is_driven(const im2_board *board, uint32_t pin, int high)
{
    return bit_of(board->gpio.driven, pin) && bit_of(board->gpio.driven_high, pin) == high;
}

static void raise_interrupts(im2_board *board)
{
    const uint32_t *edges = board->gpio.edges;
    im2_interrupts_set(board, IRQ_GPIO_0, edges[0] & 1);
    im2_interrupts_set(board, IRQ_GPIO_1, edges[0] >> 1 & 1);
    im2_interrupts_set(board, IRQ_GPIO_OTHERS, (edges[0] >> 2 | edges[1] | edges[2] | edges[3]) != 0);
}

static void sense(im2_board *board, uint32_t bank)
{
    const uint32_t driven = board->gpio.driven[bank], before = board->gpio.level[bank];
    const uint32_t inputs =
        board->power.manager[PSSR] & PSSR_INPUTS_OFF ? 0 : board->gpio.from_chips[bank];
    const uint32_t level = (driven & board->gpio.driven_high[bank]) | (~driven & inputs);
    board->gpio.level[bank] = level;
    board->gpio.edges[bank] |= (level & ~before & board->gpio.rising[bank]) |
                               (before & ~level & board->gpio.falling[bank]);
}

void im2_gpio_set_input(im2_board *board, enum pin pin, int is_high)
{
    if (bit_of(board->gpio.from_chips, pin) == is_high) return;
    board->gpio.from_chips[pin / 32] ^= BIT(pin % 32);
    sense(board, pin / 32);
    raise_interrupts(board);
}

/* A pin that nothing drives selects no chip and lights no LED. */
void im2_gpio_update(im2_board *board)
{
    for (uint32_t bank = 0; bank < 4; bank++) {
        if (!(board->power.manager[PSSR] & PSSR_OUTPUTS_HELD)) {
            board->gpio.driven[bank] = board->gpio.direction[bank];
            board->gpio.driven_high[bank] = board->gpio.latch[bank];
        }
        sense(board, bank);
    }
    raise_interrupts(board);
    if (function_of(board, PIN_RADIO_SELECT) || function_of(board, PIN_SENSOR_SELECT)) {
        im2_fail(board, "lets an SSP drive a chip select, which the model lacks");
    }
    im2_radio_set_pins(board, im2_pmic_feeds_radio(board) && is_driven(board, PIN_RADIO_REGULATOR, 1),
                       !is_driven(board, PIN_RADIO_RESET, 1), is_driven(board, PIN_RADIO_SELECT, 0));
    im2_sensor_set_pins(board, im2_pmic_feeds_sensor(board), is_driven(board, PIN_SENSOR_SELECT, 0));
    uint32_t leds = 0;
    for (uint32_t led = 0; led < 3; led++)
        leds |= (uint32_t)is_driven(board, PIN_FIRST_LED + led, 0) << led;
    if (leds != board->gpio.leds) im2_tell(board, IM2_LEDS, board->gpio.leds = leds, 0);
}

static uint32_t access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    if (offset >= GAFR && offset < GAFR_END) {
        return plain_register(&board->gpio.function[(offset - GAFR) / 4], written);
    }
    const uint32_t within = offset % FOURTH_BANK, bank = offset >= FOURTH_BANK ? 3 : within % 12 / 4;
    if (within >= GAFR || (bank == 3 && within % 12)) {
        return im2_unknown_register(board, "the GPIO controller", offset);
    }
    switch (within / 12) {
    case GPLR: return board->gpio.level[bank];
    case GPDR: return plain_register(&board->gpio.direction[bank], written);
    case GRER: return plain_register(&board->gpio.rising[bank], written);
    case GFER: return plain_register(&board->gpio.falling[bank], written);
    case GEDR: return sticky_register(&board->gpio.edges[bank], written);
    case GPSR: board->gpio.latch[bank] |= written ? *written : 0; return 0;
    default: sticky_register(&board->gpio.latch[bank], written); return 0;
    }
}

uint32_t im2_gpio_access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    const uint32_t value = access(board, offset, written);
    if (written) im2_gpio_update(board);
    return value;
}
