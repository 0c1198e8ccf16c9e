/* On a PC, a request is a call to the function that the emulator has put here. */
#include "host.h"

int32_t (*host_handler)(uint32_t request, uint32_t a, uint32_t b, uintptr_t data);

int32_t host_request(uint32_t request, uint32_t a, uint32_t b, void *data)
{
    return host_handler(request, a, b, (uintptr_t)data);
}
