#include "fs/query/page/data.h"

#include <inttypes.h>

#include "fs/query/answer/label.h"
#include "fs/text/field_name.h"
#include "fs/text/number_print.h"

static void put_name(struct buffer *out, const char *name)
{
    if (out->size > 0 && !strchr("{[", out->data[out->size - 1]))
        buffer_put_text(out, ",");
    if (name)
        buffer_printf(out, "\"%s\":", name);
}

void data_open(struct buffer *out, const char *name, char bracket)
{
    put_name(out, name);
    buffer_put(out, &bracket, 1);
}

void data_excerpt(struct buffer *out, const char *name, struct slice text, size_t most)
{
    size_t length = text.length < most ? text.length : most;
    while (length > 0 && length < text.length && (text.text[length] & 0xc0) == 0x80)
        length--;
    put_name(out, name);
    buffer_put_text(out, "\"");
    percent_encode(text.text, length, out);
    percent_encode("…", length < text.length ? strlen("…") : 0, out);
    buffer_put_text(out, "\"");
}

void data_text(struct buffer *out, const char *name, struct slice text)
{
    data_excerpt(out, name, text, SIZE_MAX);
}

void data_number(struct buffer *out, const char *name, double value)
{
    char text[NUMBER_TEXT_MAX];
    put_name(out, name);
    buffer_put_text(out, number_text(text, value));
}

void data_time(struct buffer *out, const char *name, int64_t time)
{
    put_name(out, name);
    buffer_printf(out, "\"%" PRId64 "\"", time);
}

void data_value(struct buffer *out, const char *name, const struct value *value)
{
    char text[NUMBER_TEXT_MAX];
    if (value->kind == VALUE_TEXT) {
        data_text(out, name, value->text);
    } else if (value->kind == VALUE_NUMBER) {
        data_text(out, name, slice_of(number_text(text, value->real)));
    } else {
        put_name(out, name);
        buffer_put_text(out, "null");
    }
}

void data_key(struct buffer *out, const char *name, const struct value *key)
{
    struct buffer text = {0};
    data_open(out, name, '[');
    if (key->kind != VALUE_TUPLE)
        data_value(out, NULL, key);
    for (struct slice rest = key->kind == VALUE_TUPLE ? tuple_labels(key->text) : slice_of("");
         rest.length > 0;) {
        struct value part = label_value(label_take(&rest), &text);
        data_value(out, NULL, &part);
    }
    data_close(out, ']');
    out->failed |= text.failed;
    buffer_release(&text);
}

void data_flag(struct buffer *out, const char *name, bool is_set)
{
    if (is_set) {
        put_name(out, name);
        buffer_put_text(out, "true");
    }
}
