#include "AM.h"

interface SendNotifier {
    event void aboutToSend(am_addr_t destination, message_t *message);
}
