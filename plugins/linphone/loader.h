/* The way from liblinphone into calls.so. */

#pragma once

#include <linphone/core.h>
#include <stdbool.h>

#define EXPORTED __attribute__((visibility("default")))

/* Has calls.so follow the calls of this core, or says why it cannot and returns false. */
bool load_calls(LinphoneCore *core);

/* In calls.so. */
EXPORTED void civic_agent_follow_calls(LinphoneCore *core);
