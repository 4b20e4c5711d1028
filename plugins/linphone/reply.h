/* The agent's reply to `call`: its headers and its document, and how they get into a SIP request. */

#pragma once

#include <linphone/core.h>

#include "agent.h"

/* NULL counts as a reply with nothing in it. */
bool reply_has_document(json_object *reply);
bool reply_is_empty(json_object *reply);

/* The headers that point to the document go with it. */
void reply_drop_document(json_object *reply);
void reply_drop_headers(json_object *reply);

void reply_add_to_invite(json_object *reply, LinphoneCore *core, LinphoneCallParams *params);
void reply_add_to_info(json_object *reply, LinphoneCore *core, LinphoneInfoMessage *info);
