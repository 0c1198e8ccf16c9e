/* Not one of TinyOS's. The core runs at 13 MHz, or at 312 MHz, where a cycle takes the least charge. */
interface McuSpeed {
    /* A change takes about 0.4 ms, so it pays only for a long computation. */
    command void setFast(bool fast);
}
