/* The text of a followed file, which may be packed, or in UTF-16, or begin with a hole. */
#pragma once

#include "store/base/bytes.h"

/* `size` bytes of an open file, from `base` on. */
struct file_text {
    int file;
    uint64_t base, size;
    const char *member; /* its name within a packed file, or "" */
    bool is_packed;
};

/* Appends up to `count` bytes from `offset`, fewer if the file has shrunk. */
int file_text_read(const struct file_text *text, uint64_t offset, size_t count, struct buffer *out);

/* Calls `visit` for the text of the file's first `size` bytes, or for that of each of its members.
 * `encoding` is the series' setting, or NULL. */
typedef int text_visitor(void *context, const struct file_text *text);
int file_visit_texts(int file, uint64_t size, const char *encoding, text_visitor *visit,
                     void *context);
