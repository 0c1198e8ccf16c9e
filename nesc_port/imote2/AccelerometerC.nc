#include "pxa271.h"

configuration AccelerometerC {
    provides interface SplitControl;
    provides interface Conversions;
}
implementation {
    components AccelerometerP, InterruptsC;

    SplitControl = AccelerometerP;
    Conversions = AccelerometerP;
    AccelerometerP.PinEdge -> InterruptsC.Interrupt[IRQ_PINS];
}
