/* Lets libFuzzer steer by the coverage that gcc's -fsanitize-coverage=trace-pc reports. */
#include <stddef.h>
#include <stdint.h>

#define COUNTERS 32768

int LLVMFuzzerRunDriver(int *argc, char ***argv, int (*test)(const uint8_t *, size_t));
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t counters[COUNTERS];

void __wrap___sanitizer_cov_trace_pc(void)
{
    const uintptr_t offset = (uintptr_t)__builtin_return_address(0) - (uintptr_t)counters;
    uint8_t *counter = &counters[(offset ^ offset >> 15) % COUNTERS];
    *counter += *counter < UINT8_MAX;
}

int main(int argc, char **argv)
{
    return LLVMFuzzerRunDriver(&argc, &argv, LLVMFuzzerTestOneInput);
}
