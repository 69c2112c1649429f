#include "fs/files/config_text.h"

#include <string.h>

#include "fs/config/config.h"

/* Each write checks all that came before it, until there is this much. */
#define CHECKED_BYTES (64 << 10)

static size_t whole_lines(const struct buffer *text)
{
    const char *newline = text->size ? memrchr(text->data, '\n', text->size) : NULL;
    return newline ? (size_t)(newline - text->data) + 1 : 0;
}

int config_text_add(struct series *series, struct buffer *text, struct slice bytes, bool is_first)
{
    buffer_put(text, bytes.text, bytes.length);
    int status = buffer_status(text);
    bool is_lone_line =
        is_first && memchr(bytes.text, '\n', bytes.length) == bytes.text + bytes.length - 1;
    if (!status && text->size > CONFIG_MAX_BYTES)
        status = config_check(series, text->data, text->size, true);
    else if (!status && text->size <= CHECKED_BYTES && whole_lines(text))
        status = config_check(series, text->data, whole_lines(text), !is_lone_line);
    if (status)
        buffer_release(text);
    return status;
}

int config_text_apply(struct series *series, struct buffer *text)
{
    if (!text->size)
        return 0;
    int status = config_write(series, text->data, text->size);
    size_t done = whole_lines(text);
    memmove(text->data, text->data + done, text->size -= done);
    return status;
}
