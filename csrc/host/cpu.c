#include "host/cpu_private.h"
#include "host/host.h"

int dsh_host_has_vectors(void)
{
#ifdef DSH_AVX2
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
    return 0;
#endif
}
