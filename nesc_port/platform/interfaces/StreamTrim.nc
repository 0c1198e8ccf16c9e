/* TinyOS lacks this. It corrects the step of a driver's resampler. */
interface StreamTrim {
    /* Each stream that starts from now on has a period longer by so many parts in a billion. */
    command void set(int32_t ppb);
}
