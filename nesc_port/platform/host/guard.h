/* Keeps an application's crash or endless loop from taking the emulator with it. Only pc.c
 * includes this.
 *
 * Each mote has a copy of this code, but a process has only one handler for each signal. So the
 * first copy that runs stays loaded, and all the others call its `run_guarded`. */
#include <dlfcn.h>
#include <execinfo.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <ucontext.h>
#include <unistd.h>

#include "host.h"

/* The watchdog counts the thread's own processor time, so a breakpoint or a busy PC costs none.
 * Its signal is one that gdb passes on, and that does no harm without a handler. */
enum { TICK_MS = 50, TICK_SIGNAL = SIGURG };
enum { HANDLER_STACK_BYTES = 1 << 17, SPARE_STACK_BYTES = 1 << 16, MOST_FRAMES = 48 };

/* One event that an application is handling. */
typedef struct handling {
    sigjmp_buf way_out;
    struct handling *outer;
    uintptr_t code_start, code_end;
    volatile uint32_t limit_ms, spent_ms;
    volatile int in_emulator; /* Python is running, and must not be jumped out of */
    volatile int fault;       /* a signal, a host_fault or 0 */
    struct {
        void *address;             /* the one that the application had no right to */
        void *frames[MOST_FRAMES]; /* the calls that led there, innermost first */
    } trace;
} handling;

typedef void guard_function(handling *event, uint32_t kind, uint32_t a, uint32_t b,
                            void (*handler)(uint32_t, uint32_t, uint32_t));

typedef struct {
    handling *volatile event;
    timer_t watchdog;
    volatile int has_watchdog, is_ticking;
    char stack[HANDLER_STACK_BYTES]; /* for when the application has used up the thread's own */
} guarded_thread;

/* pc.ld puts these where neither a reset of the mote nor an overflowing array reaches. */
#define OUT_OF_REACH __attribute__((section(".host_state")))

static struct {
    pthread_key_t thread;
    struct sigaction earlier[NSIG];
    handling *volatile interruptible; /* the event for whose sake SIGINT is caught */
    volatile int is_interrupted;
} process OUT_OF_REACH;

static void catch_signal(int number, void (*handler)(int, siginfo_t *, void *))
{
    const struct sigaction action = {
        .sa_sigaction = handler, .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART};
    sigaction(number, &action, &process.earlier[number]);
}

static int is_function(const struct sigaction *action)
{
    return action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN;
}

/* `place` is the instruction that a signal interrupted, or else a return address. */
static void __attribute__((noreturn)) abandon(handling *event, int fault, void *place)
{
    if (!event->fault) { /* on a ruined stack, the walk below faults in its turn */
        void **frames = event->trace.frames;
        event->fault = fault;
        memset(frames, 0, sizeof event->trace.frames);
        frames[0] = place;
        backtrace(frames + 1, MOST_FRAMES - 1);
    }
    siglongjmp(event->way_out, 1);
}

static int is_in_application(const handling *event, uintptr_t instruction)
{
    return event->code_start <= instruction && instruction < event->code_end;
}

static void on_crash(int number, siginfo_t *info, void *context)
{
    guarded_thread *thread = pthread_getspecific(process.thread);
    handling *event = thread ? thread->event : NULL;
    if (!event || event->in_emulator) { /* not ours: let it happen again, to the earlier handler */
        sigaction(number, &process.earlier[number], NULL);
        if (info->si_code <= 0) raise(number);
        return;
    }
    const greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    char *place = (char *)registers[REG_RIP] + 1; /* as a return address, one past its call */
    if (!event->fault) {
        /* For an address that cannot exist, the kernel gives 0. */
        event->trace.address = info->si_code == SI_KERNEL ? (void *)-1 : info->si_addr;
        /* After a call through a bad pointer, only the stack knows where it came from. */
        if (number == SIGSEGV && info->si_addr == place - 1) place = *(char **)registers[REG_RSP];
    }
    const int is_near_stack = labs((long)info->si_addr - registers[REG_RSP]) < 1 << 16;
    abandon(event, number == SIGSEGV && is_near_stack ? HOST_FAULT_STACK : number, place);
}

static void start_tick(guarded_thread *thread)
{
    const struct itimerspec once = {.it_value.tv_nsec = TICK_MS * 1000000};
    thread->is_ticking = 1;
    timer_settime(thread->watchdog, 0, &once, NULL);
}

static void on_interrupt(int number, siginfo_t *info, void *context)
{
    process.is_interrupted = 1;
    process.earlier[number].sa_sigaction(number, info, context);
}

/* Python acts on Ctrl-C only once a long event has ended, so Ctrl-C has to end it. */
static void heed_interrupt(handling *event)
{
    struct sigaction present;
    if (syscall(SYS_gettid) != getpid()) return; /* only the main thread is interrupted */
    if (!process.interruptible && sigaction(SIGINT, NULL, &present) == 0 && is_function(&present)) {
        process.is_interrupted = 0;
        process.interruptible = event;
        catch_signal(SIGINT, on_interrupt);
    }
    if (process.interruptible && process.is_interrupted && event->limit_ms > event->spent_ms)
        event->limit_ms = event->spent_ms;
}

static void on_tick(int number, siginfo_t *info, void *context)
{
    const struct sigaction *earlier = &process.earlier[number];
    if (info->si_code != SI_TIMER) {
        if (is_function(earlier)) earlier->sa_sigaction(number, info, context);
        return;
    }
    guarded_thread *thread = pthread_getspecific(process.thread);
    if (!thread) return;
    handling *event = thread->event;
    thread->is_ticking = 0;
    if (!event) return;
    start_tick(thread);
    event->spent_ms += TICK_MS;
    if (event->spent_ms > TICK_MS) heed_interrupt(event);
    if (event->in_emulator || event->spent_ms <= event->limit_ms) return;
    /* The C library may hold a lock, so it gets another second to return. */
    const uintptr_t place = ((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP];
    if (is_in_application(event, place) || event->spent_ms > event->limit_ms + 1000)
        abandon(event, HOST_FAULT_ENDLESS, (char *)place + 1);
}

static void forget_thread(void *state)
{
    guarded_thread *thread = state;
    const stack_t none = {.ss_flags = SS_DISABLE};
    if (thread->has_watchdog) timer_delete(thread->watchdog);
    sigaltstack(&none, NULL);
    free(thread);
}

/* A child process inherits no timers. */
static void forget_watchdog(void)
{
    guarded_thread *thread = pthread_getspecific(process.thread);
    if (thread) thread->has_watchdog = thread->is_ticking = 0;
}

static guarded_thread *this_thread(void)
{
    guarded_thread *thread = pthread_getspecific(process.thread);
    if (!thread) {
        thread = calloc(1, sizeof *thread);
        const stack_t stack = {.ss_sp = thread->stack, .ss_size = sizeof thread->stack};
        sigaltstack(&stack, NULL);
        pthread_setspecific(process.thread, thread);
    }
    if (!thread->has_watchdog) {
        struct sigevent tick = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = TICK_SIGNAL};
        tick._sigev_un._tid = syscall(SYS_gettid);
        thread->has_watchdog = timer_create(CLOCK_THREAD_CPUTIME_ID, &tick, &thread->watchdog) == 0;
    }
    return thread;
}

/* The usual call makes no system call: the handlers block no signal, so no mask needs saving. */
static void run_guarded(handling *event, uint32_t kind, uint32_t a, uint32_t b,
                        void (*handler)(uint32_t, uint32_t, uint32_t))
{
    guarded_thread *const thread = this_thread();
    event->outer = thread->event;
    if (sigsetjmp(event->way_out, 0) == 0) {
        thread->event = event;
        if (!thread->is_ticking && thread->has_watchdog) start_tick(thread);
        /* A local array that overflows runs into this, and not into `event` and Python's frames. */
        *(volatile char *)__builtin_alloca(SPARE_STACK_BYTES) = 0;
        handler(kind, a, b);
    }
    thread->event = event->outer;
    if (process.interruptible == event) {
        sigaction(SIGINT, &process.earlier[SIGINT], NULL);
        process.interruptible = NULL;
    }
}

static void install_guard(void)
{
    static const int crashes[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
    Dl_info library;
    void *frame;
    dladdr(&process, &library);
    dlopen(library.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_NODELETE);
    backtrace(&frame, 1); /* its first call loads a library, which a handler must not do */
    pthread_key_create(&process.thread, forget_thread);
    pthread_atfork(NULL, NULL, forget_watchdog);
    for (size_t n = 0; n < sizeof crashes / sizeof *crashes; n++) catch_signal(crashes[n], on_crash);
    catch_signal(TICK_SIGNAL, on_tick);
}
