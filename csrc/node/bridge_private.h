#ifndef DSH_BRIDGE_PRIVATE_H
#define DSH_BRIDGE_PRIVATE_H

#include "node/bridge.h"

/* Leaves `order` as it was if the packet is not one. */
int dsh_order_read(const dsh_packet *packet, dsh_order *order);

#endif
