#include "reply.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

/* `headers` is a list of pairs of a name and a value. */
static size_t count(json_object *headers) {
    return json_object_is_type(headers, json_type_array) ? json_object_array_length(headers) : 0;
}

static const char *name(json_object *headers, size_t index) {
    return text_at(json_object_array_get_idx(headers, index), "/0");
}

static const char *value(json_object *headers, size_t index) {
    return text_at(json_object_array_get_idx(headers, index), "/1");
}

bool reply_has_document(json_object *reply) {
    return at(reply, "/part") != NULL;
}

bool reply_is_empty(json_object *reply) {
    return !reply_has_document(reply) && count(at(reply, "/headers")) == 0;
}

void reply_drop_document(json_object *reply) {
    if (!reply_has_document(reply)) return;
    json_object_object_del(reply, "part");
    json_object *headers = at(reply, "/headers");
    for (size_t index = count(headers); index-- > 0;)
        if (strncasecmp(name(headers, index), "Geolocation", strlen("Geolocation")) == 0) json_object_array_del_idx(headers, index, 1);
}

void reply_drop_headers(json_object *reply) {
    json_object_object_del(reply, "headers");
}

/* The document with its Content-ID, or NULL. liblinphone 5.1 has no public function that gives a body a header, but it
 * keeps those of a part that it reads. So this writes a multipart body of one part, and has liblinphone take it out. */
static LinphoneContent *document_of(json_object *reply, LinphoneCore *core) {
    if (!reply_has_document(reply)) return NULL;
    const char *document = text_at(reply, "/part/body");
    json_object *headers = at(reply, "/part/headers");
    char boundary[32];
    unsigned serial = 0;
    do snprintf(boundary, sizeof boundary, "civic-agent-%u", serial++);
    while (strstr(document, boundary));

    char *text = bctbx_strdup_printf("--%s\r\n", boundary);
    for (size_t index = 0; index < count(headers); index++)
        text = bctbx_strcat_printf(text, "%s: %s\r\n", name(headers, index), value(headers, index));
    text = bctbx_strcat_printf(text, "\r\n%s\r\n--%s--\r\n", document, boundary);

    LinphoneContent *multipart = linphone_core_create_content(core);
    linphone_content_set_type(multipart, "multipart");
    linphone_content_set_subtype(multipart, "mixed");
    linphone_content_add_content_type_parameter(multipart, "boundary", boundary);
    linphone_content_set_utf8_text(multipart, text);
    LinphoneContent *part = linphone_content_get_part(multipart, 0);
    linphone_content_unref(multipart);
    bctbx_free(text);
    return part;
}

void reply_add_to_invite(json_object *reply, LinphoneCore *core, LinphoneCallParams *params) {
    json_object *headers = at(reply, "/headers");
    for (size_t index = 0; index < count(headers); index++)
        linphone_call_params_add_custom_header(params, name(headers, index), value(headers, index));
    LinphoneContent *document = document_of(reply, core);
    if (!document) return;
    linphone_call_params_add_custom_content(params, document);
    linphone_content_unref(document);
}

void reply_add_to_info(json_object *reply, LinphoneCore *core, LinphoneInfoMessage *info) {
    json_object *headers = at(reply, "/headers");
    for (size_t index = 0; index < count(headers); index++)
        linphone_info_message_add_header(info, name(headers, index), value(headers, index));
    LinphoneContent *document = document_of(reply, core);
    if (!document) return;
    linphone_info_message_set_content(info, document);
    linphone_content_unref(document);
}
