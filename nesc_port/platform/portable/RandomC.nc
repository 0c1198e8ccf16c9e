/* Park and Miller's generator, which starts from the mote's address unless it is seeded. */
module RandomC {
    provides interface Init;
    provides interface ParameterInit<uint16_t> as SeedInit;
    provides interface Random;
}
implementation {
    norace uint32_t state;

    command error_t Init.init() { return call SeedInit.init(TOS_NODE_ID); }

    command error_t SeedInit.init(uint16_t seed) {
        state = seed + 1UL;
        return SUCCESS;
    }

    async command uint32_t Random.rand32() {
        return state = 16807ULL * (state ? state : TOS_NODE_ID + 1UL) % 2147483647;
    }

    async command uint16_t Random.rand16() { return call Random.rand32(); }
}
