/* Frames on their way to the PC, first in, first out. */
interface SerialQueue {
    command bool hasRoom();
    /* Only when there is room. */
    command void add(uint16_t source, const uint8_t *payload, uint8_t length);
}
