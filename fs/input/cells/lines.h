/* Finding where a line ends, and cutting a delimited one into cells. */
#pragma once

#include "fs/input/cells/token.h"

/* In place of a separator's byte. */
#define SEPARATOR_BLANKS ' ' /* runs of blanks */
#define SEPARATOR_ANY '\1'   /* any usual one, while it is not known */
#define SEPARATOR_NONE '\0'  /* the line has no cells, so quotes mean nothing */

/* A window's end is followed by this many newlines, which end any search and allow wide loads. */
#define WINDOW_PADDING 64

/* How long a reader may wait for more bytes. */
enum patience {
    PATIENCE_FULL,
    PATIENCE_LINES, /* for the end of a line, but not to settle a doubt */
    PATIENCE_NONE,  /* the input has ended, with a line end */
};

/* The text that has come and is not yet read. */
struct text_window {
    const char *text, *end;
    uint64_t offset; /* of `text` in the whole input */
    enum patience patience;
};

/* A window may end before an earlier one did, once its last record has turned out to be cut. */
static inline bool window_ends_before(const struct text_window *window, uint64_t offset)
{
    return window->offset + (uint64_t)(window->end - window->text) < offset;
}

#define EVERY_BYTE(byte) (UINT64_C(0x0101010101010101) * (uint8_t)(byte))

/* The lowest set bit marks the first match. */
static inline uint64_t match_bytes(uint64_t word, char byte)
{
    word ^= EVERY_BYTE(byte);
    return (word - EVERY_BYTE(1)) & ~word & EVERY_BYTE(0x80);
}

/* The first line end, `one` or `other`, in text that is padded as a window is. */
static inline const char *find_line_end_or(const char *next, char one, char other)
{
    for (uint64_t word;; next += sizeof word) {
        memcpy(&word, next, sizeof word);
        uint64_t found = match_bytes(word, '\n') | match_bytes(word, '\r') |
                         match_bytes(word, one) | match_bytes(word, other);
        if (found)
            return next + __builtin_ctzll(found) / 8;
    }
}

static inline const char *skip_line_end(const struct text_window *window, const char *at)
{
    return at + 1 + (at[0] == '\r' && at[1] == '\n' && at + 1 < window->end);
}

/* Any line may have one, since `cat` joins files. */
static inline const char *skip_byte_order_mark(const char *start)
{
    return memcmp(start, "\xef\xbb\xbf", 3) != 0 ? start : start + 3;
}

/* Writes the padding after a buffer's text. */
static inline int pad_window(struct buffer *buffer)
{
    char *padding = buffer_reserve(buffer, WINDOW_PADDING);
    if (padding)
        memset(padding, '\n', WINDOW_PADDING);
    return buffer_status(buffer);
}

enum line_state {
    LINE_WHOLE,
    LINE_PARTIAL,
    LINE_TOO_LONG,   /* covers its first INPUT_MAX_LINE + 1 bytes */
    LINE_OPEN_QUOTE, /* covers the line that the quote opens in */
};

/* One record of text, which quotes may stretch over several lines. */
struct text_line {
    struct slice slice; /* without NULs before it, a byte-order mark or the line end */
    const char *next;
    enum line_state state;
};

struct text_line line_at(const struct text_window *window, const char *start, char separator);
/* The words for a line that is too long or has an open quote. Returns READ_BAD. */
int line_refuse(enum line_state state);

/* The text must be padded as a window is. LF, CRLF and CR each count once. */
uint64_t count_line_ends(const char *text, const char *end);

/* Nothing but separators and rules such as "-----". */
bool line_is_filler(struct slice line);
bool line_is_comment(struct slice line);

/* READ_BAD for broken quotes or too many cells. */
int line_split(struct slice line, char separator, struct tokens *out);
