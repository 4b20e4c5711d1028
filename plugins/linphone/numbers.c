#include "numbers.h"

#include <string.h>
#include <strings.h>

/* 933 is the number for testing in North America. */
static const char EVERYWHERE[] = "112 911 933";

/* Police, ambulance, fire and rescue, beside those. A country may be in several rows. */
static const struct {
    const char *countries, *numbers;
} NATIONAL[] = {
    {"GB GG IM JE GI IE AE BH BD BW GH HK KE MO MU MY PL QA SA SC SG SZ TT TZ UG ZM ZW DM GD KN LC VC AG", "999"},
    {"AU CC CX NF", "000 106"},
    {"NZ", "111"},
    {"DE", "110"},
    {"AT", "122 133 140 144"},
    {"CH LI", "117 118 144 1414"},
    {"FR MC RE GP MQ GF YT NC PF PM BL MF WF", "15 17 18 114 196"},
    {"BE", "100 101"},
    {"LU LV SI", "113"},
    {"IT SM VA", "113 115 118"},
    {"ES", "061 062 080 085 091 092"},
    {"AD", "110 116 118"},
    {"NO SJ", "110 113"},
    {"PL", "997 998"},
    {"CZ SK", "150 155 158"},
    {"HU", "104 105 107"},
    {"GR", "100 108 166 199"},
    {"CY NG", "199"},
    {"BG", "150 160 166"},
    {"HR RS MK", "192 193 194"},
    {"BA ME", "122 123 124"},
    {"AL", "127 128 129"},
    {"RU UA BY KZ KG UZ TJ AM AZ MN", "101 102 103"},
    {"TR", "110 155 156"},
    {"IL PS", "100 101 102"},
    {"AE SA", "997 998"},
    {"OM", "9999"},
    {"IR", "110 115 125"},
    {"IQ", "104 115 122"},
    {"LB", "140 175"},
    {"EG", "122 123 180"},
    {"MA", "15 19 150 177 190"},
    {"DZ", "14 17 1548"},
    {"TN", "190 197 198"},
    {"SN ML BF NE TD", "15 17 18"},
    {"CI", "110 170 180 185"},
    {"CM", "117 118 119"},
    {"GH", "191 192 193"},
    {"ZA NA", "10111 10177"},
    {"ET", "907 939 991"},
    {"JP KR TW CN JM LK", "110 119"},
    {"JP", "118"},
    {"CN", "120 122"},
    {"LK", "1990"},
    {"IN NP", "100 101 102 108"},
    {"PK", "15 16 115 1122"},
    {"SG", "995"},
    {"MY", "994"},
    {"BN", "991 993 995"},
    {"TH", "191 199 1669"},
    {"VN", "113 114 115"},
    {"KH", "117 118 119"},
    {"MM", "191 192 199"},
    {"ID", "110 113 118 119"},
    {"PH", "117"},
    {"BR", "190 192 193"},
    {"AR", "100 101 107"},
    {"CL", "131 132 133"},
    {"CO", "119 123"},
    {"PE", "105 106 116"},
    {"BO", "110 118 119"},
    {"VE", "171"},
    {"CU", "104 105 106"},
    {"GT", "110 122 123"},
    {"NI", "115 118 128"},
    {"BB", "211 311 511"},
    {"BS", "919"},
    {"TT", "811 990"},
};

/* The next word's length, with `list` moved to its start. */
static size_t word(const char **list) {
    *list += strspn(*list, " ,");
    return strcspn(*list, " ,");
}

static bool has(const char *list, const char *wanted) {
    for (size_t length; (length = word(&list)); list += length)
        if (length == strlen(wanted) && strncmp(list, wanted, length) == 0) return true;
    return false;
}

static bool is_listed(const struct dial_plan *plan, const char *number, const char *country) {
    for (size_t row = 0; row < sizeof NATIONAL / sizeof *NATIONAL; row++)
        if (has(NATIONAL[row].numbers, number) && (!country || has(NATIONAL[row].countries, country))) return true;
    return has(EVERYWHERE, number) || has(plan->own_numbers, number);
}

/* RFC 5031, and the test services of RFC 6881 section 15. */
bool is_emergency_urn(const char *text) {
    if (strncasecmp(text, "urn:service:", 12) != 0) return false;
    text += strncasecmp(text + 12, "test.", 5) == 0 ? 17 : 12;
    return strncasecmp(text, "sos", 3) == 0 && (text[3] == '\0' || text[3] == '.');
}

bool is_emergency_number(const struct dial_plan *plan, const char *dialled, const char *country) {
    char number[64] = "";
    /* Without visual separators and parameters (RFC 3966). */
    for (size_t length = 0; *dialled && *dialled != ';'; dialled++) {
        if (length == sizeof number - 1) return false;
        if (!strchr("-.() ", *dialled)) number[length++] = *dialled;
    }
    const char *prefix = plan->prefixes;
    for (size_t length; (length = word(&prefix)); prefix += length)
        if (strncmp(number, prefix, length) == 0 && is_listed(plan, number + length, country)) return true;
    return is_listed(plan, number, country);
}
