/* How input was read, in words for its user. The reader itself keeps it, as it goes. */
#pragma once

#include "fs/input/section/parse_context.h"

#define ZONE_WORDS_MAX 200

struct account {
    struct buffer text; /* a paragraph for each of the first sections */
    size_t sections, sections_told;
    struct span times;         /* of the rows */
    char zone[ZONE_WORDS_MAX]; /* the first row's, and where it came from */
    bool has_other_zones;      /* in later sections */
};

/* Until it is closed, all input that this thread opens adds to the account. Close that input first.
 */
void account_open(struct account *account);
/* Frees its text. */
void account_close(struct account *account);
/* The thread's open account, or NULL. */
struct account *account_in_force(void);

/* Tells of a section by its first good row, which is in context->row and starts in that line. */
void account_add_section(struct account *account, const struct section *section,
                         const struct parse_context *context, const struct row_time *time,
                         uint64_t line);
/* Takes the times of the last `count` rows. */
void account_add_rows(struct account *account, const struct block *rows, size_t count);
