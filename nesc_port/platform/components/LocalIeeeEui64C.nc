/* The Imote2 has no chip with an identifier, so TinyOS ends a fixed prefix with the mote's number. */
module LocalIeeeEui64C {
    provides interface LocalIeeeEui64;
}
implementation {
    command ieee_eui64_t LocalIeeeEui64.getId() {
        ieee_eui64_t id;
        memcpy(id.data, "\x00\x12\x6dLO\x00", 6);
        *(nx_uint16_t *)(id.data + 6) = TOS_NODE_ID;
        return id;
    }
}
