interface HalLIS3L02DQAdvanced {
    /* 0 to 3, for 280, 560, 1,120 or 4,480 Hz. */
    command error_t setDecimation(uint8_t factor);
    event void setDecimationDone(error_t error);
    /* Never signalled here, but the real driver needs somebody to define them. */
    event void enableAxisDone(error_t error);
    event void enableAlertDone(error_t error);
    event void getAlertSourceDone(error_t error, uint8_t sources);
    event void setTLowDone(error_t error);
    event void setTHighDone(error_t error);
    event void alertThreshold();
}
