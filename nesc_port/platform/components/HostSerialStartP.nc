module HostSerialStartP {
    uses interface Boot;
    uses interface SplitControl as Line;
}
implementation {
    event void Boot.booted() { call Line.start(); }
    event void Line.startDone(error_t error) {}
    event void Line.stopDone(error_t error) {}
}
