/* From a file's bytes to UTF-8. UTF-16 and UTF-32 are converted as they come. Other encodings agree
 * with ASCII on line ends, so each line that is not UTF-8 is converted when it is read. */
#pragma once

#include <iconv.h>

#include "fs/input/cells/token.h"

/* The first few bytes tell the encoding, or at most this many. */
#define ENCODING_HEAD_BYTES 256

/* All zeros is a file of which nothing is known. */
struct transcoder {
    unsigned width; /* of a code unit; 0 until it is known */
    bool big_endian;
    uint8_t carry[4]; /* the start of a character */
    unsigned carried;
};

/* Whether these first bytes are enough for transcoder_start. */
bool encoding_is_evident(struct slice head);
/* `setting` may be NULL. */
void transcoder_start(struct transcoder *transcoder, struct slice head, const char *setting);
void transcoder_put(struct transcoder *transcoder, struct slice bytes, struct buffer *out);
/* Marks a character that the input ends in the middle of. */
void transcoder_finish(struct transcoder *transcoder, struct buffer *out);

/* All zeros is unused. */
struct code_page {
    iconv_t converter;
    char name[64]; /* empty while there is no converter */
    struct buffer text;
    uint64_t guessed, refused; /* lines that were and were not taken for Windows-1252 */
    bool is_doubted;           /* so none is */
};

/* Leaves UTF-8 as it is. Converts other text from `setting`, or with NULL from Windows-1252, and
 * points *line at a copy that is good until the next call. READ_BAD if it is not such text. */
int code_page_convert(struct code_page *page, const char *setting, struct slice *line);
void code_page_release(struct code_page *page);
