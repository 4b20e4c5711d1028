/* Follows each outgoing call: adds the location to an emergency call, places it again if that fails, and tells the far
 * end of a move (RFC 6442, RFC 6881). It uses only what both liblinphone 5.1 and 5.3 have in their public headers. */

#include <belle-sip/object.h>
#include <linphone/core.h>
#include <linphone/core_utils.h>
#include <stdlib.h>
#include <string.h>

#include "agent.h"
#include "loader.h"
#include "reply.h"
#include "request.h"

/* liblinphone 5.1 lacks these, and they are then NULL. */
__attribute__((weak)) const char *linphone_call_params_get_from_header(const LinphoneCallParams *params);
__attribute__((weak)) void linphone_call_params_set_from_header(LinphoneCallParams *params, const char *from);

/* All in milliseconds. */
enum {
    /* For the agent, before the INVITE and during the call. An ordinary call waits as long for an agent that hangs,
     * because only the agent knows that it is ordinary. */
    DIALLING_TIMEOUT = 280,
    UPDATE_TIMEOUT = 80,
    /* Three transmissions over UDP. A connection has to be made first. */
    SILENCE_OVER_UDP = 2000,
    SILENCE_OTHERWISE = 5000,
    UPDATE_SPACING = 10000, /* ED-38 */
    RECONNECT_SPACING = 1000,
    /* liblinphone places no call while another is changing state. */
    REDIALLING = 5000,
};

enum phase {
    /* The INVITE has the location, and nothing has rung yet. */
    TRYING,
    RINGING,
    ANSWERED,
    /* It is to be placed again, once liblinphone has finished with the failure. */
    FAILED,
    OVER,
};

struct emergency {
    struct emergency *next;
    LinphoneCall *call;
    enum phase phase;
    struct agent agent;
    /* The agent's reply to `call`, less what has been dropped. The present attempt carries it. */
    json_object *reply;
    int failures;
    bool is_document_refused;
    /* The place that the far end was told last, and after a move the reply that it came in. */
    char *told_place;
    json_object *update;
    bool is_update_due;
    int64_t silent_until, next_update, redial_until;
};

static struct emergency *emergencies;
/* The one whose next attempt liblinphone is starting. */
static struct emergency *redialling;
static const char SEEN[] = "civic-agent";

/* What differs after a move, and only then. The caller frees it. */
static char *place_of(const struct agent *agent) {
    json_object *address = at(agent->status, "/location/address/renditions");
    return bctbx_strdup_printf("%s %s %s", json_object_to_json_string(address ? address : at(agent->status, "/location/coordinates")),
                               text_at(agent->status, "/location/registered_id"), text_at(agent->status, "/location/elin"));
}

static void start_attempt(struct emergency *emergency, LinphoneCall *call) {
    if (emergency->call) linphone_call_unref(emergency->call);
    emergency->call = linphone_call_ref(call);
    emergency->phase = TRYING;
    emergency->silent_until = emergency->redial_until = 0;
    /* liblinphone builds the INVITE from these after this callback, though it does not promise to. */
    reply_add_to_invite(emergency->reply, linphone_call_get_core(call), (LinphoneCallParams *)linphone_call_get_params(call));
}

/* Otherwise anyone on a call could fetch the place, by a transfer to a 911 of their own. */
static bool is_transfer_to_another_domain(LinphoneCall *call) {
    if (!linphone_call_get_transferer_call(call)) return false;
    LinphoneProxyConfig *account = account_of(call);
    const char *own_host = account ? linphone_proxy_config_get_domain(account) : NULL;
    const char *host = linphone_address_get_domain(linphone_call_get_remote_address(call));
    return !host || !own_host || strcmp(host, own_host) != 0;
}

static void dialled(LinphoneCall *call) {
    int64_t deadline = now() + DIALLING_TIMEOUT;
    if (is_transfer_to_another_domain(call)) return;
    struct agent agent;
    if (!agent_open(&agent)) {
        SAY("no location is sent: the agent is not running");
        return;
    }
    json_object *reply = request_for_invite(&agent, call, deadline);
    LinphoneConfig *config = linphone_core_get_config(linphone_call_get_core(call));
    if (reply_has_document(reply) && linphone_config_get_int(config, "sip", "sdp_200_ack", 0)) {
        SAY("no document is sent: with sdp_200_ack it would be the INVITE's only body");
        reply_drop_document(reply);
    }
    /* Only a call that can be placed again gets the location. */
    struct emergency *emergency = reply_is_empty(reply) ? NULL : malloc(sizeof *emergency);
    if (!emergency) {
        agent_close(&agent);
        json_object_put(reply);
        return;
    }
    *emergency = (struct emergency){.next = emergencies, .agent = agent, .reply = reply, .told_place = place_of(&agent)};
    emergencies = emergency;
    start_attempt(emergency, call);
}

/* Decides what the next attempt carries. The headers route the call, so the document goes first. `code` is 0 for silence. */
static void fail(struct emergency *emergency, int code) {
    bool had_document = reply_has_document(emergency->reply);
    emergency->phase = FAILED;
    emergency->is_document_refused |= had_document;
    reply_drop_document(emergency->reply);
    if (++emergency->failures > 1 || (!had_document && code / 100 == 4)) reply_drop_headers(emergency->reply);

    const char *next = reply_is_empty(emergency->reply) ? "without the location" : "with the headers alone";
    if (code) {
        SAY("the call failed with %d; placing it again %s", code, next);
    } else {
        SAY("the larger INVITE gets no answer; placing the call again %s", next);
    }
}

static int silence_allowed(LinphoneCall *call) {
    LinphoneProxyConfig *account = account_of(call);
    const char *transport = account ? linphone_proxy_config_get_transport(account) : NULL;
    bool is_udp = transport ? strcasecmp(transport, "udp") == 0
                            : linphone_address_get_transport(linphone_call_get_remote_address(call)) == LinphoneTransportUdp;
    return is_udp ? SILENCE_OVER_UDP : SILENCE_OTHERWISE;
}

/* Even a 100 or a challenge, for which there is no callback, shows that the INVITE got through. */
static bool has_any_response(LinphoneCall *call) {
    const LinphoneCallParams *remote = linphone_call_get_remote_params(call);
    return remote && linphone_call_params_get_custom_header(remote, "CSeq");
}

/* Far ends refuse the location with all sorts of codes, so before ringing only a person's answer is final. */
static bool may_be_for_the_location(const struct emergency *emergency, int code) {
    bool is_personal = code == 486 || code == 487 || code == 600 || code == 603;
    return (emergency->phase == TRYING && !is_personal) ||
           (emergency->phase == RINGING && (code == 415 || code == 424 || code == 513));
}

static void state_changed(LinphoneCore *core, LinphoneCall *call, LinphoneCallState state, const char *message) {
    (void)core, (void)message;
    struct emergency *emergency = emergencies;
    while (emergency && emergency->call != call) emergency = emergency->next;
    if (!emergency) {
        /* A redirect starts the call again, and the callee must not make an emergency call of it. */
        if (state != LinphoneCallStateOutgoingInit || belle_sip_object_data_exists((belle_sip_object_t *)call, SEEN)) return;
        belle_sip_object_data_set((belle_sip_object_t *)call, SEEN, call, NULL);
        if (!redialling) {
            dialled(call);
        } else if (!reply_is_empty(redialling->reply)) {
            start_attempt(redialling, call);
        }
        return;
    }
    if (emergency->phase == FAILED) return;
    switch (state) {
    case LinphoneCallStateOutgoingProgress:
        emergency->silent_until = now() + silence_allowed(call);
        break;
    case LinphoneCallStateOutgoingRinging:
    case LinphoneCallStateOutgoingEarlyMedia:
        if (emergency->phase == TRYING) emergency->phase = RINGING;
        break;
    case LinphoneCallStateConnected:
        if (emergency->phase < ANSWERED) emergency->phase = ANSWERED;
        break;
    case LinphoneCallStatePausing:
    case LinphoneCallStateResuming:
    case LinphoneCallStateUpdating:
        /* liblinphone repeats the first document in every re-INVITE, so a move must be told again. */
        emergency->is_update_due = emergency->update != NULL;
        break;
    case LinphoneCallStateError: {
        int code = linphone_error_info_get_protocol_code(linphone_call_get_error_info(call));
        if (may_be_for_the_location(emergency, code)) {
            fail(emergency, code);
        } else {
            emergency->phase = OVER;
        }
        break;
    }
    case LinphoneCallStateEnd:
    case LinphoneCallStateReleased:
        emergency->phase = OVER;
        break;
    default:
        break;
    }
}

/* With new parameters, since a copy would share the headers that were added. */
static LinphoneCallParams *params_like(LinphoneCall *failed) {
    const LinphoneCallParams *before = linphone_call_get_params(failed);
    LinphoneCallParams *params = linphone_core_create_call_params(linphone_call_get_core(failed), NULL);
    LinphoneProxyConfig *account = account_of(failed);
    const char *from = linphone_call_params_get_from_header ? linphone_call_params_get_from_header(before) : NULL;
    const char *recording = linphone_call_params_get_record_file(before);
    if (account) linphone_call_params_set_proxy_config(params, account);
    if (from && *from) linphone_call_params_set_from_header(params, from);
    if (recording) linphone_call_params_set_record_file(params, recording);
    linphone_call_params_set_media_encryption(params, linphone_call_params_get_media_encryption(before));
    linphone_call_params_enable_video(params, linphone_call_params_video_enabled(before));
    linphone_call_params_enable_realtime_text(params, linphone_call_params_realtime_text_enabled(before));
    linphone_call_params_set_privacy(params, linphone_call_params_get_privacy(before));
    return params;
}

static void redial(LinphoneCore *core, struct emergency *emergency) {
    LinphoneCall *failed = linphone_call_ref(emergency->call);
    LinphoneCallParams *params = params_like(failed);
    if (!emergency->redial_until) emergency->redial_until = now() + REDIALLING;
    redialling = emergency;
    bool is_placed = linphone_core_invite_address_with_params(core, linphone_call_get_to_address(failed), params);
    redialling = NULL;
    /* An attempt that carries something has taken the failed call's place by now. A plain one is not followed. */
    if (emergency->call == failed && (is_placed || now() >= emergency->redial_until)) {
        if (!is_placed) SAY("liblinphone will not place the call again");
        emergency->phase = OVER;
    }
    linphone_call_params_unref(params);
    linphone_call_unref(failed);
}

static void notice_move(struct emergency *emergency) {
    struct agent *agent = &emergency->agent;
    agent_catch_up(agent);
    if (now() < emergency->next_update) return;
    if (agent->socket < 0) {
        agent_open(agent);
        emergency->next_update = now() + RECONNECT_SPACING;
    }
    if (strcmp(text_at(agent->status, "/state"), "located") != 0) return;

    char *place = place_of(agent);
    if (strcmp(place, emergency->told_place) != 0) {
        emergency->next_update = now() + UPDATE_SPACING;
        json_object *reply = request_for_update(agent, emergency->call, now() + UPDATE_TIMEOUT);
        if (reply) {
            if (emergency->is_document_refused) reply_drop_document(reply);
            json_object_put(emergency->update);
            bctbx_free(emergency->told_place);
            emergency->update = reply;
            emergency->told_place = place_of(agent);
            emergency->is_update_due = true;
        }
    }
    bctbx_free(place);
}

/* In an INFO (RFC 6442 section 4.1), since a plug-in cannot change the body of a re-INVITE or an UPDATE. */
static void tell_of_move(LinphoneCore *core, struct emergency *emergency) {
    LinphoneCallState state = linphone_call_get_state(emergency->call);
    bool is_settled = state == LinphoneCallStateStreamsRunning || state == LinphoneCallStatePaused ||
                      state == LinphoneCallStatePausedByRemote;
    if (!is_settled || !emergency->is_update_due || reply_is_empty(emergency->update)) return;
    LinphoneInfoMessage *info = linphone_core_create_info_message(core);
    reply_add_to_info(emergency->update, core, info);
    if (linphone_call_send_info_message(emergency->call, info) != 0) SAY("the move could not be sent");
    emergency->is_update_due = false;
    linphone_info_message_unref(info);
}

static bool_t iterate(void *core) {
    for (struct emergency *each = emergencies; each; each = each->next) {
        if (each->phase == OVER || linphone_call_get_core(each->call) != core) continue;
        if (each->phase == TRYING && each->silent_until && now() >= each->silent_until && !has_any_response(each->call)) {
            fail(each, 0);
            linphone_call_terminate(each->call);
        }
        if (each->phase == FAILED) redial(core, each);
        if (each->phase == ANSWERED) {
            notice_move(each);
            tell_of_move(core, each);
        }
    }
    for (struct emergency **link = &emergencies, *each; (each = *link);) {
        if (each->phase != OVER) {
            link = &each->next;
            continue;
        }
        *link = each->next;
        agent_close(&each->agent);
        json_object_put(each->reply);
        json_object_put(each->update);
        bctbx_free(each->told_place);
        linphone_call_unref(each->call);
        free(each);
    }
    return TRUE;
}

/* Called each time that a core starts. A second set of callbacks does no harm. */
EXPORTED void civic_agent_follow_calls(LinphoneCore *core) {
    LinphoneCoreCbs *callbacks = linphone_factory_create_core_cbs(linphone_factory_get());
    linphone_core_cbs_set_call_state_changed(callbacks, state_changed);
    linphone_core_add_callbacks(core, callbacks);
    linphone_core_cbs_unref(callbacks);
    linphone_core_add_iterate_hook(core, iterate, core);
    SAY("following the calls of liblinphone %s", linphone_core_get_version());
}
