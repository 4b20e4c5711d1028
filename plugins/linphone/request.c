#include "request.h"

#include <string.h>

/* In milliseconds: what is kept of the time for the reply to come after the agent has stopped waiting for the network. */
enum { REPLY_TIME = 80 };

static const LinphoneAddress *caller_of(LinphoneCall *call) {
    return linphone_call_log_get_from_address(linphone_call_get_call_log(call));
}

LinphoneProxyConfig *account_of(LinphoneCall *call) {
    LinphoneProxyConfig *named = linphone_call_params_get_proxy_config(linphone_call_get_params(call));
    if (named) return named;
    /* Where liblinphone 5.1 has chosen the account itself, only the caller's address shows which. */
    for (const bctbx_list_t *each = linphone_core_get_proxy_config_list(linphone_call_get_core(call)); each; each = each->next) {
        const LinphoneAddress *identity = linphone_proxy_config_get_identity_address(each->data);
        if (identity && linphone_address_weak_equal(identity, caller_of(call))) return each->data;
    }
    return NULL;
}

/* Without `dialled`, the call is said to be an emergency. The agent may wait for the network until `refresh_until`. */
static json_object *ask(struct agent *agent, LinphoneCall *call, const char *dialled, int64_t refresh_until, int64_t deadline) {
    int64_t within = refresh_until - now();
    char *caller = linphone_address_as_string_uri_only(caller_of(call));
    json_object *request = json_object_new_object();
    json_object_object_add(request, "request", json_object_new_string("call"));
    json_object_object_add(request, "entity", json_object_new_string(caller));
    json_object_object_add(request, "within_ms", json_object_new_int64(within > 0 ? within : 0));
    if (dialled) {
        json_object_object_add(request, "dialled", json_object_new_string(dialled));
    } else {
        json_object_object_add(request, "emergency", json_object_new_boolean(true));
    }
    bctbx_free(caller);

    json_object *reply = agent_ask(agent, request, deadline);
    if (strcmp(text_at(reply, "/type"), "call") == 0) {
        if (*text_at(reply, "/reason")) SAY("no location is sent: %s", text_at(reply, "/reason"));
        return reply;
    }
    if (!reply) {
        SAY("no location is sent: the agent does not answer");
    } else if (strcmp(text_at(reply, "/code"), "bad-request") == 0) {
        SAY("no location is sent: the agent does not know the request; it must be version 0.3.0 or later");
    } else if (strcmp(text_at(reply, "/code"), "denied") == 0) {
        SAY("no location is sent: the agent refuses this user");
    } else {
        SAY("no location is sent: the agent answers with the error %s", text_at(reply, "/code"));
    }
    json_object_put(reply);
    return NULL;
}

static bool is_ordinary(json_object *reply) {
    return reply && !json_object_get_boolean(at(reply, "/emergency"));
}

/* The length of a setting's next word, with `list` moved to its start. */
static size_t word(const char **list) {
    *list += strspn(*list, " ,");
    return strcspn(*list, " ,");
}

static bool has(const char *list, const char *wanted) {
    for (size_t length; (length = word(&list)); list += length)
        if (length == strlen(wanted) && strncmp(list, wanted, length) == 0) return true;
    return false;
}

/* The number in a URI's user part, without visual separators and parameters (RFC 3966). Empty if it is too long for one. */
static void number_in(const char *user, char *number, size_t size) {
    size_t length = 0;
    if (strncmp(user, "tel:", 4) == 0) user += 4;
    for (; *user && *user != ';' && length < size; user++)
        if (!strchr("-.() ", *user)) number[length++] = *user;
    number[length < size ? length : 0] = '\0';
}

/* An account with a dialling prefix puts that before every number. */
static const char *without_dial_prefix(LinphoneProxyConfig *account, const char *number) {
    const char *code = account ? linphone_proxy_config_get_dial_prefix(account) : NULL;
    const char *exits = "+ 00 011 0011";
    for (size_t length; code && *code && (length = word(&exits)); exits += length)
        if (strncmp(number, exits, length) == 0 && strncmp(number + length, code, strlen(code)) == 0)
            return number + length + strlen(code);
    return number;
}

static bool is_own_number(const char *numbers, const char *outside_lines, const char *number) {
    for (size_t length; (length = word(&outside_lines)); outside_lines += length)
        if (strncmp(number, outside_lines, length) == 0 && has(numbers, number + length)) return true;
    return has(numbers, number);
}

json_object *request_for_invite(struct agent *agent, LinphoneCall *call, int64_t deadline) {
    LinphoneConfig *config = linphone_core_get_config(linphone_call_get_core(call));
    const char *numbers = linphone_config_get_string(config, "civic-agent", "numbers", "");
    const char *lines = linphone_config_get_string(config, "civic-agent", "outside_lines", NULL);
    const LinphoneAddress *to = linphone_call_get_remote_address(call);
    const char *user = linphone_address_get_username(to);
    char *uri = linphone_address_as_string_uri_only(to), number[64];
    number_in(user ? user : uri, number, sizeof number);
    const char *typed = without_dial_prefix(account_of(call), number);

    int64_t refresh_until = deadline - REPLY_TIME;
    bool is_own = is_own_number(numbers, lines ? lines : "0 9", number) || is_own_number(numbers, lines ? lines : "0 9", typed);
    json_object *reply = ask(agent, call, is_own ? NULL : uri, refresh_until, deadline);
    bctbx_free(uri);

    /* The agent knows neither the account's prefix nor this phone's outside lines, so it is asked again without them. */
    if (is_ordinary(reply) && typed != number && *typed) {
        json_object_put(reply);
        reply = ask(agent, call, typed, refresh_until, deadline);
    }
    for (size_t length; lines && is_ordinary(reply) && (length = word(&lines)); lines += length) {
        if (strncmp(typed, lines, length) != 0 || !typed[length]) continue;
        json_object_put(reply);
        reply = ask(agent, call, typed + length, refresh_until, deadline);
    }
    return reply;
}

json_object *request_for_update(struct agent *agent, LinphoneCall *call, int64_t deadline) {
    return ask(agent, call, NULL, 0, deadline);
}
