#include "AM.h"

/* After each boot the address is the mote's own. Assigning to TOS_NODE_ID does not change it. */
module ActiveMessageAddressC {
    provides interface ActiveMessageAddress;
    provides async command am_addr_t amAddress();
    provides async command void setAmAddress(am_addr_t address);
}
implementation {
    norace bool isSet;
    norace am_addr_t chosenAddress;
    norace am_group_t chosenGroup = TOS_AM_GROUP;

    async command am_addr_t amAddress() { return isSet ? chosenAddress : platform_address; }
    async command am_addr_t ActiveMessageAddress.amAddress() { return call amAddress(); }
    async command am_group_t ActiveMessageAddress.amGroup() { return chosenGroup; }

    async command void ActiveMessageAddress.setAddress(am_group_t group, am_addr_t address) {
        chosenGroup = group;
        call setAmAddress(address);
    }

    async command void setAmAddress(am_addr_t address) {
        isSet = TRUE;
        chosenAddress = address;
        signal ActiveMessageAddress.changed();
    }

    default async event void ActiveMessageAddress.changed() {}
}
