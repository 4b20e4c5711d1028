/* Which calls are emergency calls. */

#include <stdbool.h>

/* Each list is separated by spaces or commas. */
struct dial_plan {
    const char *own_numbers;
    /* What may be dialled before a number. */
    const char *prefixes;
};

bool is_emergency_urn(const char *text);

/* In the country with this ISO 3166 code, or for NULL in any. */
bool is_emergency_number(const struct dial_plan *plan, const char *dialled, const char *country);
