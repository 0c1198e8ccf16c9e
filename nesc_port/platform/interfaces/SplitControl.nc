/* A done event follows exactly when the command returned SUCCESS. */
interface SplitControl {
    command error_t start();
    event void startDone(error_t error);
    command error_t stop();
    event void stopDone(error_t error);
}
