/* Switches the accelerometer on, fills a buffer with its codes, axis after axis, and switches it off. */
interface Sampler {
    /* `sampled` follows exactly when this returned SUCCESS. The period is longer by the trim. */
    command error_t sample(int16_t *samples, uint16_t count, uint8_t axes, uint32_t periodUs,
                           int32_t trimPpb);
    /* 0 if the accelerometer failed. */
    event void sampled(uint16_t count);
}
