/* Loads calls.so if this process has a liblinphone that it is known to work with, and otherwise says why not.
 *
 * Nothing in the package links with liblinphone, whose file has another name in each Debian release. calls.so takes the
 * functions from the one that is loaded, and fails to load if one is missing. */

#include "loader.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

/* calls.so relies on the order in which liblinphone does things, which no header promises. Test before adding a row. */
static const struct {
    const char *soname, *series;
} KNOWN[] = {
    {"liblinphone.so.10", "5.1."},
    {"liblinphone.so.12", "5.3."},
};

/* On the standard error, because Linphone's log may be off and is itself part of liblinphone. */
#define STAND_ASIDE(format, ...) fprintf(stderr, "civic-agent: emergency calls will carry no location: " format "\n", __VA_ARGS__)

static const char *version_in(void *library) {
    const char *(*get_version)(void) = dlsym(library, "linphone_core_get_version");
    return get_version ? get_version() : "of unknown version";
}

static bool is_known(void) {
    for (size_t row = 0; row < sizeof KNOWN / sizeof *KNOWN; row++) {
        /* RTLD_GLOBAL shows its functions to calls.so even in a program that loaded it privately. */
        void *library = dlopen(KNOWN[row].soname, RTLD_LAZY | RTLD_NOLOAD | RTLD_GLOBAL);
        if (library && strncmp(version_in(library), KNOWN[row].series, strlen(KNOWN[row].series)) == 0) return true;
    }
    return false;
}

bool load_calls(LinphoneCore *core) {
    if (!is_known()) {
        STAND_ASIDE("this is liblinphone %s, and the plug-in knows only Debian's 5.1 and 5.3", version_in(RTLD_DEFAULT));
        return false;
    }
    /* It is never closed, since liblinphone keeps its callbacks after closing the plug-ins. */
    void *calls = dlopen(PRIVATE_FOLDER "/calls.so", RTLD_NOW);
    void (*follow_calls)(LinphoneCore *) = calls ? dlsym(calls, "civic_agent_follow_calls") : NULL;
    if (!follow_calls) {
        STAND_ASIDE("%s", dlerror());
        return false;
    }
    follow_calls(core);
    return true;
}

/* liblinphone 5.3 calls this, by the name of the plug-in's file, each time that a core starts. */
EXPORTED void liblinphone_civicagent_init(LinphoneCore *core) {
    load_calls(core);
}
