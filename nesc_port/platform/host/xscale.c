/* On XScale, a request is a supervisor call with its arguments still in r0 to r3. */
#include "host.h"

__attribute__((naked)) int32_t host_request(uint32_t request, uint32_t a, uint32_t b, void *data)
{
    __asm__("svc 0\n\tbx lr");
}

void host_signal(uint32_t kind, uint32_t a, uint32_t b) { host_dispatch(kind, a, b); }
