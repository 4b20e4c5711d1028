/* A connection to civic-agent's socket that never waits past a deadline. */

#pragma once

#include <json-c/json.h>
#include <stdbool.h>
#include <stdint.h>

struct agent {
    int socket; /* -1 when there is none */
    json_tokener *parser;
    json_object *status; /* the newest, or NULL */
    int last_id;
};

/* Milliseconds, for deadlines. */
int64_t now(void);

/* Connects without waiting. Returns false if nothing listens. */
bool agent_open(struct agent *agent);
void agent_close(struct agent *agent);

/* Sends `request` and frees it. Returns the reply or the error that ends the connection, which the caller frees, or
 * NULL if neither came in time. */
json_object *agent_ask(struct agent *agent, json_object *request, int64_t deadline);

/* Takes in the statuses that have arrived. */
void agent_catch_up(struct agent *agent);

/* The value at a JSON pointer, or NULL; and its text, or "". */
json_object *at(json_object *root, const char *pointer);
const char *text_at(json_object *root, const char *pointer);
