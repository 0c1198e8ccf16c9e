/* On a PC, a request is a call to the function that the emulator has put here. */
#include <stdarg.h>
#include <stdio.h>

#include "host.h"

int32_t (*host_handler)(uint32_t request, uint32_t a, uint32_t b, uintptr_t data);

int32_t host_request(uint32_t request, uint32_t a, uint32_t b, void *data)
{
    return host_handler(request, a, b, (uintptr_t)data);
}

/* A longer line is cut short. */
void host_debug(int continues, const char *channels, const char *format, ...)
{
    char line[1024];
    va_list values;
    int size = snprintf(line, sizeof line / 2, "%.500s", channels) + 1;
    va_start(values, format);
    size += vsnprintf(line + size, sizeof line - size, format, values);
    va_end(values);
    host_request(HOST_DEBUG, size < (int)sizeof line ? size : sizeof line - 1, continues, line);
}

const char *sim_time_string(void)
{
    static char text[40];
    unsigned long long ns;
    host_request(HOST_TRUE_TIME, 0, 0, &ns);
    const unsigned long long s = ns / 1000000000;
    snprintf(text, sizeof text, "%llu:%llu:%llu.%09llu", s / 3600, s / 60 % 60, s % 60,
             ns % 1000000000);
    return text;
}
