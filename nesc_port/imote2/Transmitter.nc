/* The sending side of the radio, as its receiving side and its switch see it. */
interface Transmitter {
    /* Without this, it takes no new frame. */
    command void allow(bool allowed);
    command bool isBusy();
    command void takeAck(uint8_t sequence);
    /* Returns whether this edge of the SFD pin belongs to the frame that is being sent. */
    async command bool takeEdge(bool isRising, uint32_t ticks);
}
