/* Gets the plug-in into the graphical Linphone, whose liblinphone 5.1 loads none. The launcher preloads this. */

#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <linphone/core.h>
#include <linphone/core_utils.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "loader.h"

/* What Linphone writes when it is told to start at login, and a command that still starts it once this package is gone. */
static const char PLAIN_AUTOSTART[] = "\nExec=/usr/bin/linphone --iconified\n";
static const char OUR_AUTOSTART[] = "\nExec=sh -c \"test -x /usr/bin/civic-agent-linphone && "
                                    "exec /usr/bin/civic-agent-linphone --iconified; exec /usr/bin/linphone --iconified\"\n";

/* A Linphone that was started at login takes over every later start from the menu, so it must have the plug-in too.
 * A command that the user has changed is left alone. */
static void redirect_autostart(void) {
    const char *home = getenv("HOME");
    char path[PATH_MAX], before[4096], after[sizeof before + sizeof OUR_AUTOSTART];
    if (!home || snprintf(path, sizeof path, "%s/.config/autostart/linphone.desktop", home) >= (int)sizeof path) return;
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0) return;
    ssize_t size = read(file, before, sizeof before);
    close(file);
    if (size <= 0 || size == sizeof before) return;
    before[size] = '\0';
    const char *line = strstr(before, PLAIN_AUTOSTART);
    if (!line) return;

    size = snprintf(after, sizeof after, "%.*s%s%s", (int)(line - before), before, OUR_AUTOSTART, line + strlen(PLAIN_AUTOSTART));
    /* The text only grows, so one write replaces all of it, and the file is never empty. */
    file = open(path, O_WRONLY | O_CLOEXEC);
    static bool_t has_complained;
    if ((file < 0 || write(file, after, (size_t)size) != size) && !has_complained) {
        fprintf(stderr, "civic-agent: a Linphone that is started at login will send no location: %s: %m\n", path);
        has_complained = TRUE;
    }
    if (file >= 0) close(file);
}

/* The user may switch the setting on at any time, and nothing is sure to run at logout. */
static bool_t watch_autostart(void *unused) {
    (void)unused;
    static time_t checked;
    if (time(NULL) != checked) redirect_autostart();
    checked = time(NULL);
    return TRUE;
}

/* The launcher puts this library first. The browser and whatever else Linphone starts get the list as it was before. */
static void leave_ld_preload(void) {
    static const char SELF[] = PRIVATE_FOLDER "/preload.so";
    const char *list = getenv("LD_PRELOAD");
    if (!list || strncmp(list, SELF, strlen(SELF)) != 0) return;
    const char *rest = list + strlen(SELF);
    if (*rest == ':') setenv("LD_PRELOAD", rest + 1, 1);
    if (*rest == '\0') unsetenv("LD_PRELOAD");
}

/* This also runs in a second Linphone that only hands a link to the first and ends. */
__attribute__((constructor)) static void loaded(void) {
    leave_ld_preload();
    redirect_autostart();
}

EXPORTED LinphoneStatus linphone_core_start(LinphoneCore *core) {
    LinphoneStatus (*start)(LinphoneCore *) = dlsym(RTLD_NEXT, "linphone_core_start");
    LinphoneStatus status = start ? start(core) : -1;
    if (status == 0 && load_calls(core)) {
        __typeof__(linphone_core_add_iterate_hook) *add_hook = dlsym(RTLD_NEXT, "linphone_core_add_iterate_hook");
        add_hook(core, watch_autostart, NULL);
    }
    return status;
}
