/* Runs calls into the C core for mirror.py, which sends each one with all the memory that it can
 * reach. That memory goes to the addresses which it has in Python's process, so pointers hold. */
#define _GNU_SOURCE
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define ARGUMENTS 12
#define MOST_REGIONS 4096
#define SLAB (1u << 20) /* memory is mapped in such pieces */
#define MOST_SLABS 65536
#define LONGEST_CALL_S 120
#define ADDRESS_TAKEN 3 /* the exit code: the process itself lies there */

typedef uint64_t word;
#define PARAMETERS word, word, word, word, word, word, word, word, word, word, word, word
#define SPREAD(a) a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], a[9], a[10], a[11]

static void receive(void *place, size_t size)
{
    if (fread(place, 1, size, stdin) != size) exit(0);
}

static void provide(word slab)
{
    static word mapped[MOST_SLABS];
    static size_t count;
    for (size_t n = count; n--;)
        if (mapped[n] == slab) return;
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
    if (count == MOST_SLABS
        || mmap((void *)slab, SLAB, PROT_READ | PROT_WRITE, flags, -1, 0) != (void *)slab)
        exit(ADDRESS_TAKEN);
    mapped[count++] = slab;
}

int main(void)
{
    static struct { word start, size; } regions[MOST_REGIONS];
    for (;;) {
        struct { word function, returns_double, regions, arguments[ARGUMENTS]; } call;
        receive(&call, sizeof call);
        if (call.regions > MOST_REGIONS) return 1;
        receive(regions, call.regions * sizeof *regions);
        for (size_t n = 0; n < call.regions; n++) {
            word start = regions[n].start, end = start + regions[n].size;
            for (word slab = start - start % SLAB; slab < end; slab += SLAB) provide(slab);
            receive((void *)start, regions[n].size);
        }
        /* On 64-bit Linux every integer or pointer takes one word, and spare ones do no harm. */
        union { word bits; double real; } result;
        alarm(LONGEST_CALL_S);
        if (call.returns_double)
            result.real = ((double (*)(PARAMETERS))call.function)(SPREAD(call.arguments));
        else
            result.bits = ((word (*)(PARAMETERS))call.function)(SPREAD(call.arguments));
        alarm(0);
        fwrite(&result, sizeof result, 1, stdout);
        for (size_t n = 0; n < call.regions; n++)
            fwrite((void *)regions[n].start, 1, regions[n].size, stdout);
        fflush(stdout);
    }
}
