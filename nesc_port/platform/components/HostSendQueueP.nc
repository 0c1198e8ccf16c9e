generic module HostSendQueueP(uint8_t SENDERS) {
    provides interface AMSend[uint8_t sender];
    uses interface AMSend as Port[uint8_t sender];
}
implementation {
    enum { NOBODY = 255 };

    struct {
        message_t *message; /* NULL if the sender has none waiting */
        am_addr_t destination;
        uint8_t length;
    } slots[SENDERS];
    uint8_t current = NOBODY; /* who has the port */
    error_t refusal;

    error_t transmit(uint8_t sender) {
        return call Port.send[sender](slots[sender].destination, slots[sender].message,
                                       slots[sender].length);
    }

    task void reportRefusal();

    /* The port moves on before the sender is told, so that no sender can keep it. */
    void finish(error_t error) {
        uint8_t done = current, step;
        message_t *message = slots[done].message;
        slots[done].message = NULL;
        current = NOBODY;
        for (step = 1; step < SENDERS && current == NOBODY; step++) {
            if (slots[(done + step) % SENDERS].message) current = (done + step) % SENDERS;
        }
        if (current != NOBODY && (refusal = transmit(current)) != SUCCESS) post reportRefusal();
        signal AMSend.sendDone[done](message, error);
    }

    task void reportRefusal() { finish(refusal); }

    command error_t AMSend.send[uint8_t sender](am_addr_t destination, message_t *message,
                                                uint8_t length) {
        error_t error = SUCCESS;
        if (slots[sender].message) return EBUSY;
        slots[sender].message = message;
        slots[sender].destination = destination;
        slots[sender].length = length;
        if (current == NOBODY) {
            error = transmit(sender);
            if (error == SUCCESS) current = sender;
            else slots[sender].message = NULL;
        }
        return error;
    }

    command error_t AMSend.cancel[uint8_t sender](message_t *message) {
        return sender == current ? call Port.cancel[sender](message) : FAIL;
    }

    command uint8_t AMSend.maxPayloadLength[uint8_t sender]() {
        return call Port.maxPayloadLength[sender]();
    }

    command void *AMSend.getPayload[uint8_t sender](message_t *message, uint8_t length) {
        return call Port.getPayload[sender](message, length);
    }

    /* Senders of one type all hear this, and the first may already have passed the port on. */
    event void Port.sendDone[uint8_t sender](message_t *message, error_t error) {
        if (sender == current && message == slots[sender].message) finish(error);
    }

    default event void AMSend.sendDone[uint8_t sender](message_t *message, error_t error) {}
    default command error_t Port.cancel[uint8_t sender](message_t *message) { return FAIL; }
    default command uint8_t Port.maxPayloadLength[uint8_t sender]() { return 0; }

    default command error_t Port.send[uint8_t sender](am_addr_t destination, message_t *message,
                                                       uint8_t length) {
        return FAIL;
    }

    default command void *Port.getPayload[uint8_t sender](message_t *message, uint8_t length) {
        return NULL;
    }
}
