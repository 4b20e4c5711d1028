/* Reads the agent's socket with nothing but libc.
 *
 *     cc -o reader reader.c
 *     ./reader             prints the status, one line of JSON
 *     ./reader --follow    and another whenever it changes
 *
 * Exit status: 0 a location, 1 refused, 3 no location, 4 agent unreachable.
 */
#define _POSIX_C_SOURCE 200809L

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

int main(int argc, char **argv)
{
    const bool follow = argc > 1 && strcmp(argv[1], "--follow") == 0;
    const char *path = getenv("CIVIC_AGENT_SOCKET");
    if (path == NULL)
        path = "/run/civic-agent/socket";

    struct sockaddr_un address = { .sun_family = AF_UNIX };
    if (strlen(path) >= sizeof address.sun_path) {
        fprintf(stderr, "%s: the path is too long for a socket\n", path);
        return 4;
    }
    strcpy(address.sun_path, path);

    const int fd = socket(AF_UNIX, SOCK_STREAM, 0);
    FILE *agent = NULL;
    if (fd < 0 || connect(fd, (struct sockaddr *)&address, sizeof address) < 0 || (agent = fdopen(fd, "r")) == NULL) {
        perror(path);
        return 4;
    }

    /* The agent speaks first. A line has no fixed length, so getline sizes the buffer. */
    char *line = NULL;
    size_t capacity = 0;
    int result = 4;
    while (getline(&line, &capacity, agent) > 0) {
        fputs(line, stdout);
        fflush(stdout);
        /* Quotes inside values are escaped, so no address can imitate these.
         * To get at the fields, give the line to a JSON parser. */
        if (strstr(line, "\"type\":\"error\"") != NULL)
            result = 1;
        else if (!follow)
            result = strstr(line, "\"location\":null") != NULL ? 3 : 0;
        if (!follow)
            break;
    }
    free(line);
    fclose(agent);
    return result;
}
