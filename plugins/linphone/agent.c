#include "agent.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

/* How many messages that have already arrived are read without time to wait. More would let a flood hold up the phone. */
enum { BACKLOG = 16 };

int64_t now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

json_object *at(json_object *root, const char *pointer) {
    json_object *found = NULL;
    return root && json_pointer_get(root, pointer, &found) == 0 ? found : NULL;
}

const char *text_at(json_object *root, const char *pointer) {
    json_object *found = at(root, pointer);
    return json_object_is_type(found, json_type_string) ? json_object_get_string(found) : "";
}

void agent_close(struct agent *agent) {
    if (agent->socket >= 0) close(agent->socket);
    if (agent->parser) json_tokener_free(agent->parser);
    json_object_put(agent->status);
    *agent = (struct agent){.socket = -1};
}

/* Peeks first, so that it takes no more from the socket than the one message. */
static json_object *next_message(struct agent *agent, int64_t deadline) {
    while (agent->socket >= 0) {
        int64_t left = deadline - now();
        int ready = poll(&(struct pollfd){.fd = agent->socket, .events = POLLIN}, 1, left > 0 ? (int)left : 0);
        if (ready == 0) return NULL;
        if (ready < 0 && errno == EINTR) continue;

        char chunk[4096];
        ssize_t size = recv(agent->socket, chunk, sizeof chunk, MSG_PEEK);
        if (size <= 0) break;
        const char *end = memchr(chunk, '\n', (size_t)size);
        size = recv(agent->socket, chunk, (size_t)(end ? end + 1 - chunk : size), 0);
        if (size <= 0) break;
        json_object *message = json_tokener_parse_ex(agent->parser, chunk, (int)size);
        if (message && strcmp(text_at(message, "/type"), "status") == 0) {
            json_object_put(agent->status);
            agent->status = json_object_get(message);
        }
        if (message) return message;
        if (json_tokener_get_error(agent->parser) != json_tokener_continue) break;
    }
    agent_close(agent);
    return NULL;
}

bool agent_open(struct agent *agent) {
    const char *path = getenv("CIVIC_AGENT_SOCKET");
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    strncpy(address.sun_path, path ? path : "/run/civic-agent/socket", sizeof address.sun_path - 1);
    *agent = (struct agent){
        .socket = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
        .parser = json_tokener_new(),
    };
    if (agent->parser && connect(agent->socket, (struct sockaddr *)&address, sizeof address) == 0) return true;
    agent_close(agent);
    return false;
}

json_object *agent_ask(struct agent *agent, json_object *request, int64_t deadline) {
    int id = ++agent->last_id;
    json_object_object_add(request, "id", json_object_new_int(id));
    const char *line = json_object_to_json_string_ext(request, JSON_C_TO_STRING_PLAIN);
    /* This fails if the agent has turned the connection away, and its reason can still be read. */
    if (line && send(agent->socket, line, strlen(line), MSG_NOSIGNAL) > 0) send(agent->socket, "\n", 1, MSG_NOSIGNAL);
    json_object_put(request);
    json_object *message;
    for (int late = 0; late < BACKLOG && (message = next_message(agent, deadline)); late += now() >= deadline) {
        json_object *answered = at(message, "/id");
        if (answered ? json_object_get_int(answered) == id : strcmp(text_at(message, "/type"), "error") == 0) return message;
        json_object_put(message);
    }
    return NULL;
}

void agent_catch_up(struct agent *agent) {
    json_object *message;
    for (int count = 0; count < BACKLOG && (message = next_message(agent, 0)); count++) json_object_put(message);
}
