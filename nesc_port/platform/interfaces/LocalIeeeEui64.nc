#include "IeeeEui64.h"

interface LocalIeeeEui64 {
    command ieee_eui64_t getId();
}
