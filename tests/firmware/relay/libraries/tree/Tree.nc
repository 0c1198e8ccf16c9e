#include <TinyError.h>

interface Tree {
    command error_t send(uint16_t value);
    event void arrived(uint16_t value, uint8_t hops);
}
