/* The emulated serial line is always on, so this only answers. */
module HostSerialControlP {
    provides interface SplitControl;
}
implementation {
    task void started() { signal SplitControl.startDone(SUCCESS); }
    task void stopped() { signal SplitControl.stopDone(SUCCESS); }

    command error_t SplitControl.start() { return post started(); }
    command error_t SplitControl.stop() { return post stopped(); }

    default event void SplitControl.startDone(error_t error) {}
    default event void SplitControl.stopDone(error_t error) {}
}
