#include "printf.h"

module HostBarePrintfP {
    provides interface Init;
    uses interface StdControl as Line;
    uses interface UartByte;
}
implementation {
    command error_t Init.init() { return call Line.start(); }

    int lowlevel_putc(int letter) @C() @spontaneous() {
        return call UartByte.send(letter) == SUCCESS ? letter : EOF;
    }

    int printfflush() @C() @spontaneous() { return SUCCESS; }
}
