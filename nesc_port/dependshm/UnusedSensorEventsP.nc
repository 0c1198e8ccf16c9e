/* TinyOS's driver has no default for these events, and does not link without them. */
module UnusedSensorEventsP {
    uses interface Read<uint16_t> as AccelY;
    uses interface Read<uint16_t> as AccelZ;
    uses interface HalLIS3L02DQAdvanced as Advanced;
}
implementation {
    event void AccelY.readDone(error_t result, uint16_t code) {}
    event void AccelZ.readDone(error_t result, uint16_t code) {}
    event void Advanced.setDecimationDone(error_t error) {}
    event void Advanced.enableAxisDone(error_t error) {}
    event void Advanced.enableAlertDone(error_t error) {}
    event void Advanced.getAlertSourceDone(error_t error, uint8_t sources) {}
    event void Advanced.setTLowDone(error_t error) {}
    event void Advanced.setTHighDone(error_t error) {}
    event void Advanced.alertThreshold() {}
}
