#include "verdict.h"

void dsh_verdict_decide(const dsh_sensor_reference *sensor, const dsh_profile *profile,
                        const dsh_link *links, const dsh_verdict *previous, size_t neighbours,
                        dsh_verdict *verdict)
{
    (void)sensor, (void)profile, (void)links, (void)previous, (void)neighbours;
    *verdict = (dsh_verdict){.status = DSH_STATUS_UNVERIFIED};
}
