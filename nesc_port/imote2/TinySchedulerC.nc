#include "pxa271.h"

/* Runs the tasks first in, first out, and idles when there is none. */
module TinySchedulerC {
    provides interface TaskBasic[uint8_t id];
    provides command void run();
}
implementation {
    enum { TASKS = uniqueCount("TinySchedulerC.TaskBasic"), NONE = 255 };
    uint8_t queue[256]; /* so that the two places in it wrap by themselves */
    uint8_t first, end;
    bool isWaiting[TASKS + 1];

    async command error_t TaskBasic.postTask[uint8_t id]() {
        atomic {
            if (isWaiting[id]) return EBUSY;
            isWaiting[id] = TRUE;
            queue[end++] = id;
        }
        return SUCCESS;
    }

    /* An interrupt ends the idling though it is masked, so none can slip in after the check. */
    uint8_t takeOrIdle() {
        atomic {
            if (first != end) {
                isWaiting[queue[first]] = FALSE;
                return queue[first++];
            }
            enter_power_mode(POWER_IDLE);
        }
        return NONE;
    }

    command void run() {
        for (;;) {
            const uint8_t id = takeOrIdle();
            if (id != NONE) signal TaskBasic.runTask[id]();
        }
    }

    default event void TaskBasic.runTask[uint8_t id]() {}
}
