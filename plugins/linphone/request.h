/* The agent's `call` request, made from a call of Linphone's and the settings in linphonerc. */

#pragma once

#include <linphone/core.h>

#include "agent.h"

/* Writes to Linphone's log. What was dialled never goes there. */
#define SAY(...) ms_warning("civic-agent: " __VA_ARGS__)

/* The account that the call is made from, or NULL. */
LinphoneProxyConfig *account_of(LinphoneCall *call);

/* Both return the agent's reply, which the caller frees, or NULL if there is none. They log why a location is missing. */
json_object *request_for_invite(struct agent *agent, LinphoneCall *call, int64_t deadline);
json_object *request_for_update(struct agent *agent, LinphoneCall *call, int64_t deadline);
