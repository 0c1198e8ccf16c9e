/* A mote's part in one call (net/call.h): it listens until it has the base station's word, and a
 * relay then passes that on. If half the waves of an opening call bring nothing, the mote stands in
 * for the base station. The lowest rank wins, so motes that are cut off together stay in step. */
#ifndef DSH_ATTENDANCE_PRIVATE_H
#define DSH_ATTENDANCE_PRIVATE_H

#include "net/call.h"
#include "net/route_private.h"
#include "node/clock.h"

typedef struct dsh_attendance {
    /* Set by the caller, with the rest 0. Of `call`, that is the round and the kind. */
    const dsh_config *config;
    dsh_clock *clock;
    dsh_route *route;
    dsh_call call;
    uint32_t start;
    uint8_t wary; /* 1: frames are being lost, so the call is repeated more often */

    uint8_t heard;
    uint8_t sent;      /* since it has had the base station's word */
    uint8_t next_wave; /* it has spoken in the one before, by the time of this root: */
    uint16_t spoke_for;
} dsh_attendance;

/* Milliseconds by which a mote listens early and late for a call that is due at `start`. */
uint32_t dsh_attendance_guard(const dsh_config *config, const dsh_clock *clock, uint32_t now,
                              uint32_t start);

/* The guard at which listening for a call would cost as much as searching for it all the time. */
uint32_t dsh_attendance_widest_guard(const dsh_config *config);

/* 1 with an action, or 0 when the mote's part is over. */
int dsh_attendance_next(dsh_attendance *attendance, uint32_t now, dsh_action *action);

void dsh_attendance_receive(dsh_attendance *attendance, const dsh_packet *packet);

#endif
