#include "link.h"

void dsh_link_compare(const dsh_plan *plan, const dsh_sensor_reference *sensor,
                      const dsh_link_reference *reference, const dsh_digest *own,
                      const dsh_digest *neighbour, dsh_link *link)
{
    (void)plan, (void)sensor, (void)reference, (void)own, (void)neighbour;
    *link = (dsh_link){{0}};
}
