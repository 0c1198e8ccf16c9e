/* On a PC, a request is a call to the function that the emulator has put here. */
#define _GNU_SOURCE
#undef _FORTIFY_SOURCE /* it would define printf, and forbid a jump off the handlers' stack */
#define __NO_INLINE__ 1 /* or stdio.h defines putchar */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "guard.h"
#include "host.h"

enum { LINE_BYTES = 1024 };

int32_t (*host_handler)(uint32_t request, uint32_t a, uint32_t b, uintptr_t data) OUT_OF_REACH;

extern char __ehdr_start[] __attribute__((visibility("hidden"))), host_variables[], host_fence[];

/* The emulator writes these: see HOST_GUARD. */
static struct {
    guard_function *run;
    uint32_t limit_ms;
    volatile uint32_t stop; /* a host_fault, to end the event when the present request returns */
} guard OUT_OF_REACH;

static handling *present OUT_OF_REACH;

void host_signal(uint32_t kind, uint32_t a, uint32_t b)
{
    handling event, *const outer = present;
    if (!guard.run) {
        mprotect(host_fence, 1, PROT_NONE);
        guard.run = run_guarded;
        host_handler(HOST_GUARD, 0, 0, (uintptr_t)&guard);
        if (guard.run == run_guarded) install_guard();
    }
    event.code_start = (uintptr_t)__ehdr_start;
    event.code_end = (uintptr_t)host_variables;
    event.limit_ms = guard.limit_ms;
    event.spent_ms = event.in_emulator = event.fault = 0;
    present = &event;
    guard.run(&event, kind, a, b, host_dispatch);
    present = outer;
    guard.stop = 0;
    if (event.fault) host_handler(HOST_FAULT, event.fault, MOST_FRAMES, (uintptr_t)&event.trace);
}

int32_t host_request(uint32_t request, uint32_t a, uint32_t b, void *data)
{
    handling *const event = present;
    if (request == HOST_FETCH && a) { /* a bad buffer must crash here, and not in the emulator */
        volatile char *buffer = data;
        buffer[0] = buffer[0];
        buffer[a - 1] = buffer[a - 1];
    }
    event->in_emulator = 1;
    const int32_t result = host_handler(request, a, b, (uintptr_t)data);
    event->in_emulator = 0;
    if (guard.stop == HOST_FAULT_ASLEEP) siglongjmp(event->way_out, 1);
    if (guard.stop) abandon(event, guard.stop, __builtin_return_address(0));
    if (event->spent_ms > event->limit_ms)
        abandon(event, HOST_FAULT_ENDLESS, __builtin_return_address(0));
    return result;
}

/* A longer line is cut short. */
void host_debug(int continues, const char *channels, const char *format, ...)
{
    char line[LINE_BYTES];
    va_list values;
    int size = snprintf(line, sizeof line / 2, "%.500s", channels) + 1;
    va_start(values, format);
    size += vsnprintf(line + size, sizeof line - size, format, values);
    va_end(values);
    host_request(HOST_DEBUG, size < (int)sizeof line ? size : sizeof line - 1, continues, line);
}

/* In TOSSIM's ticks, ten to the nanosecond. */
long long sim_time(void)
{
    long long ns;
    host_request(HOST_TRUE_TIME, 0, 0, &ns);
    return 10 * ns;
}

const char *sim_time_string(void)
{
    static char text[40];
    const unsigned long long ns = sim_time() / 10;
    const unsigned long long s = ns / 1000000000;
    snprintf(text, sizeof text, "%llu:%llu:%llu.%09llu", s / 3600, s / 60 % 60, s % 60,
             ns % 1000000000);
    return text;
}

/* Within the library, those below take the place of the C library's, which act on the whole PC. */

/* The printf components define this, ours and TinyOS's alike. */
int lowlevel_putc(int letter) __attribute__((weak));

static int print(const char *text)
{
    if (!lowlevel_putc) host_debug(1, "printf", "%s", text);
    else for (const char *next = text; *next; next++) lowlevel_putc((unsigned char)*next);
    return strlen(text);
}

/* A mote's `long` has 32 bits, so applications print a uint32_t with %lu. Here that is %u. */
static void narrow_longs(const char *format, char narrowed[LINE_BYTES])
{
    char *end = narrowed;
    int is_conversion = 0;
    for (; *format && end < narrowed + LINE_BYTES - 1; format++) {
        if (is_conversion && *format == 'l' && format[-1] != 'l' && format[1] != 'l') continue;
        *end++ = *format;
        is_conversion = is_conversion ? strchr("0123456789.*+-# l", *format) != NULL : *format == '%';
    }
    *end = '\0';
}

__attribute__((weak)) int printf(const char *format, ...)
{
    char narrowed[LINE_BYTES], text[LINE_BYTES];
    va_list values;
    narrow_longs(format, narrowed);
    va_start(values, format);
    vsnprintf(text, sizeof text, narrowed, values);
    va_end(values);
    return print(text);
}

__attribute__((weak)) int puts(const char *text) { return print(text) + print("\n"); }

__attribute__((weak)) int putchar(int letter)
{
    print((char[]){letter, '\0'});
    return letter;
}

static void __attribute__((noreturn)) give_up(const char *cause)
{
    host_refuse(cause);
    __builtin_trap();
}

__attribute__((weak)) void exit(int status) { give_up("it called exit, which a mote does not have"); }
__attribute__((weak)) void abort(void) { give_up("it called abort"); }
void __stack_chk_fail(void) { give_up("it wrote past the end of a local array"); }

void __assert_fail(const char *claim, const char *file, unsigned line, const char *function)
{
    char cause[LINE_BYTES];
    snprintf(cause, sizeof cause, "assert(%s) failed", claim);
    give_up(cause);
}
