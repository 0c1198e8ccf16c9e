#include "dependshm.h"

/* The radio, in the C core's terms. */
interface FrameRadio {
    /* One attempt. `sent` follows exactly when this returned SUCCESS. */
    command error_t send(const dsh_frame *frame);
    event void sent(bool acked);
    event void received(uint16_t source, const uint8_t *payload, uint8_t length);
    /* `moment` is in the ticks of the mote's 32 kHz alarms. */
    event void receivedTimed(uint32_t moment, uint16_t source, const uint8_t *payload,
                             uint8_t length);
}
