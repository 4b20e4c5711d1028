/* Has liblinphone send this computer's location with emergency calls (RFC 6442, RFC 6881). */

#include <belle-sip/object.h>
#include <linphone/core.h>
#include <linphone/core_utils.h>
#include <stdlib.h>
#include <string.h>

#include "agent.h"
#include "numbers.h"

/* All in milliseconds. */
enum {
    PATIENCE = 280,
    /* Of that, what is kept for fetching the document after the refresh. */
    FETCHING = 80,
    /* Three transmissions over UDP. A connection has to be made first. */
    SILENCE_OVER_UDP = 2000,
    SILENCE_OTHERWISE = 5000,
    UPDATE_SPACING = 10000, /* ED-38 */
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
    /* The place that the far end was told last, and after a move the reply that it came in. */
    char *told_place;
    json_object *update;
    bool is_update_due;
    int64_t silent_until, next_update, redial_until;
};

static struct emergency *emergencies;
static bool is_redialling;
static const char SEEN[] = "civic-agent";

#define SAY(...) ms_warning("civic-agent: " __VA_ARGS__)

static struct emergency *follow(LinphoneCall *call, enum phase phase) {
    struct emergency *new = malloc(sizeof *new);
    if (!new) return NULL;
    *new = (struct emergency){.next = emergencies, .call = linphone_call_ref(call), .phase = phase, .agent.socket = -1};
    return emergencies = new;
}

static const LinphoneAccountParams *account_of(LinphoneCall *call) {
    LinphoneAccount *account = linphone_call_params_get_account(linphone_call_get_params(call));
    return account ? linphone_account_get_params(account) : NULL;
}

/* `country` is as for is_emergency_number. */
static bool is_emergency(LinphoneCall *call, const char *country) {
    const LinphoneAddress *to = linphone_call_get_remote_address(call);
    const LinphoneAccountParams *account = account_of(call);
    const char *user = linphone_address_get_username(to), *host = linphone_address_get_domain(to);
    /* Otherwise anyone on a call could fetch the place, by a transfer to a 911 of their own. */
    const char *own_host = account ? linphone_account_params_get_domain(account) : NULL;
    if (linphone_call_get_transferer_call(call) && !(host && own_host && strcmp(host, own_host) == 0)) return false;

    LinphoneConfig *config = linphone_core_get_config(linphone_call_get_core(call));
    /* An account with a dialling prefix puts that before every number. */
    const char *code = account ? linphone_account_params_get_international_prefix(account) : NULL;
    const char *outside = linphone_config_get_string(config, "civic-agent", "outside_lines", "0 9");
    char *prefixes = code && *code ? bctbx_strdup_printf("%s +%s 00%s", outside, code, code) : bctbx_strdup(outside);
    struct dial_plan plan = {linphone_config_get_string(config, "civic-agent", "numbers", ""), prefixes};
    char *uri = linphone_address_as_string_uri_only(to);
    const char *dialled = strncmp(uri, "tel:", 4) == 0 ? uri + 4 : user ? user : uri;
    bool is_it = is_emergency_urn(dialled) || is_emergency_number(&plan, dialled, country);
    bctbx_free(uri);
    bctbx_free(prefixes);
    return is_it;
}

static const char *country_of(const struct agent *agent) {
    return text_at(agent->status, "/location/address/civic/country");
}

/* What differs after a move, and only then. */
static char *place_of(const struct agent *agent) {
    json_object *address = at(agent->status, "/location/address/renditions");
    return bctbx_strdup(json_object_to_json_string(address ? address : at(agent->status, "/location/coordinates")));
}

/* The agent's reply to `sip`, or NULL. */
static json_object *fetch(struct agent *agent, LinphoneCall *call, int64_t deadline) {
    /* It would displace the address that the provider has on file, and nobody can be sent to a country. */
    if (*country_of(agent) && strcmp(text_at(agent->status, "/location/address/text"), country_of(agent)) == 0 &&
        !at(agent->status, "/location/coordinates")) {
        SAY("no location is sent: %s", "the network gives only a country");
        return NULL;
    }
    char *caller = linphone_address_as_string_uri_only(linphone_call_log_get_from_address(linphone_call_get_call_log(call)));
    json_object *reply = NULL;
    /* A caller whose URI the agent will not take is anonymous. */
    for (int attempt = 0; attempt < 2 && !at(reply, "/part"); attempt++) {
        json_object *request = json_tokener_parse("{\"request\": \"sip\"}");
        json_object_object_add(request, "entity", json_object_new_string(attempt == 0 ? caller : ""));
        json_object_object_add(request, "civic_only", json_object_new_boolean(*country_of(agent) != '\0'));
        json_object_put(reply);
        reply = agent_ask(agent, request, deadline);
    }
    bctbx_free(caller);
    if (at(reply, "/part")) return reply;
    SAY("no location is sent: %s", reply ? text_at(reply, "/message") : "the agent does not answer");
    json_object_put(reply);
    return NULL;
}

/* `headers` is a list of names and values. */
#define FOR_EACH_HEADER(headers, add, target)                                                            \
    for (size_t index = 0; json_object_is_type(headers, json_type_array) && index < json_object_array_length(headers); index++) { \
        json_object *header = json_object_array_get_idx(headers, index);                                 \
        if (strcmp(text_at(header, "/0"), "Content-Type") != 0)                                          \
            add(target, text_at(header, "/0"), text_at(header, "/1"));                                   \
    }

static LinphoneContent *content_of(LinphoneCall *call, json_object *reply) {
    LinphoneContent *content = linphone_core_create_content(linphone_call_get_core(call));
    linphone_content_set_type(content, "application");
    linphone_content_set_subtype(content, "pidf+xml");
    linphone_content_set_utf8_text(content, text_at(reply, "/part/body"));
    FOR_EACH_HEADER(at(reply, "/part/headers"), linphone_content_add_custom_header, content)
    return content;
}

static void attach(LinphoneCall *call) {
    int64_t deadline = now() + PATIENCE;
    /* liblinphone builds the INVITE from these after this callback, though it does not promise to. */
    LinphoneCallParams *params = (LinphoneCallParams *)linphone_call_get_params(call);
    if (!is_emergency(call, NULL)) return;
    if (linphone_config_get_int(linphone_core_get_config(linphone_call_get_core(call)), "sip", "sdp_200_ack", 0)) {
        SAY("no location is sent: with sdp_200_ack it would be the INVITE's only body");
        return;
    }
    struct agent agent;
    const char *cause = agent_open(&agent, deadline);
    if (cause) {
        SAY("no location is sent: %s", cause);
        return;
    }
    json_object *reply = NULL;
    if (!*country_of(&agent) || is_emergency(call, country_of(&agent))) {
        json_object *refresh = json_tokener_parse("{\"request\": \"refresh\"}");
        int64_t within = deadline - FETCHING - now();
        json_object_object_add(refresh, "within_ms", json_object_new_int64(within > 0 ? within : 0));
        json_object_put(agent_ask(&agent, refresh, deadline));
        if (is_emergency(call, country_of(&agent))) reply = fetch(&agent, call, deadline);
    }
    /* Only a call that can be placed again gets the location. */
    struct emergency *emergency = reply ? follow(call, TRYING) : NULL;
    if (emergency) {
        LinphoneContent *content = content_of(call, reply);
        linphone_call_params_add_custom_content(params, content);
        linphone_content_unref(content);
        FOR_EACH_HEADER(at(reply, "/headers"), linphone_call_params_add_custom_header, params)
        emergency->agent = agent;
        emergency->told_place = place_of(&agent);
    } else {
        agent_close(&agent);
    }
    json_object_put(reply);
}

static int silence_allowed(LinphoneCall *call) {
    const LinphoneAccountParams *account = account_of(call);
    const LinphoneAddress *hop = account ? linphone_account_params_get_server_address(account) : NULL;
    LinphoneTransportType transport = linphone_address_get_transport(hop ? hop : linphone_call_get_remote_address(call));
    return transport == LinphoneTransportUdp ? SILENCE_OVER_UDP : SILENCE_OTHERWISE;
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
        if (!is_redialling) attach(call);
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
        emergency->phase = may_be_for_the_location(emergency, code) ? FAILED : OVER;
        if (emergency->phase == FAILED) SAY("the call failed with %d; placing it again without the location", code);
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
static bool redial(LinphoneCore *core, LinphoneCall *failed) {
    const LinphoneCallParams *before = linphone_call_get_params(failed);
    LinphoneCallParams *params = linphone_core_create_call_params(core, NULL);
    const char *from = linphone_call_params_get_from_header(before);
    linphone_call_params_set_account(params, linphone_call_params_get_account(before));
    if (from && *from) linphone_call_params_set_from_header(params, from);
    linphone_call_params_set_media_encryption(params, linphone_call_params_get_media_encryption(before));
    linphone_call_params_enable_video(params, linphone_call_params_video_enabled(before));
    linphone_call_params_enable_realtime_text(params, linphone_call_params_realtime_text_enabled(before));
    linphone_call_params_set_privacy(params, linphone_call_params_get_privacy(before));
    is_redialling = true;
    LinphoneCall *call = linphone_core_invite_address_with_params(core, linphone_call_get_to_address(failed), params);
    is_redialling = false;
    linphone_call_params_unref(params);
    return call != NULL;
}

static void notice_move(struct emergency *emergency) {
    struct agent *agent = &emergency->agent;
    agent_catch_up(agent);
    if (now() < emergency->next_update) return;
    if (agent->socket < 0 && agent_open(agent, now() + FETCHING)) emergency->next_update = now() + UPDATE_SPACING;
    if (strcmp(text_at(agent->status, "/state"), "located") != 0) return;

    char *place = place_of(agent);
    if (strcmp(place, emergency->told_place) != 0) {
        emergency->next_update = now() + UPDATE_SPACING;
        json_object *reply = fetch(agent, emergency->call, now() + FETCHING);
        if (reply) {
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
    if (!is_settled || !emergency->is_update_due) return;
    LinphoneInfoMessage *info = linphone_core_create_info_message(core);
    LinphoneContent *content = content_of(emergency->call, emergency->update);
    linphone_info_message_set_content(info, content);
    FOR_EACH_HEADER(at(emergency->update, "/headers"), linphone_info_message_add_header, info)
    if (linphone_call_send_info_message(emergency->call, info) != 0) SAY("the move could not be sent");
    emergency->is_update_due = false;
    linphone_content_unref(content);
    linphone_info_message_unref(info);
}

static bool_t iterate(void *core) {
    for (struct emergency *each = emergencies; each; each = each->next) {
        if (each->phase == OVER || linphone_call_get_core(each->call) != core) continue;
        if (each->phase == TRYING && each->silent_until && now() >= each->silent_until && !has_any_response(each->call)) {
            SAY("the larger INVITE gets no answer; placing the call again without the location");
            each->phase = FAILED;
            linphone_call_terminate(each->call);
        }
        if (each->phase == FAILED) {
            if (!each->redial_until) each->redial_until = now() + REDIALLING;
            if (redial(core, each->call)) {
                each->phase = OVER;
            } else if (now() >= each->redial_until) {
                SAY("liblinphone will not place the call again");
                each->phase = OVER;
            }
        }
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
        json_object_put(each->update);
        bctbx_free(each->told_place);
        linphone_call_unref(each->call);
        free(each);
    }
    return TRUE;
}

/* Called each time that a core starts. A second set of callbacks does no harm. */
__attribute__((visibility("default"))) void liblinphone_civicagent_init(LinphoneCore *core) {
    LinphoneCoreCbs *callbacks = linphone_factory_create_core_cbs(linphone_factory_get());
    linphone_core_cbs_set_call_state_changed(callbacks, state_changed);
    linphone_core_add_callbacks(core, callbacks);
    linphone_core_cbs_unref(callbacks);
    linphone_core_add_iterate_hook(core, iterate, core);
}
