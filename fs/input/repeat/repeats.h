/* Leaving out the rows that their source has added before, and taking back its loose row: the one
 * that came from a last line with no end, if the whole line turns out to say something else. */
#pragma once

#include "fs/input/repeat/earlier_rows.h"
#include "fs/input/series/series_info.h"

struct repeats {
    struct earlier_rows earlier;
    int64_t seen_until; /* rows from this arrival number on are in `earlier` not yet, or never */
    bool is_same_file;  /* it starts as the last copy did, so its expired rows are repeats too */
    bool has_skipped_expired;
    struct span new_times;

    struct block loose;  /* one row, or none */
    uint32_t last_field; /* that of the last cell in its line */
    bool loose_is_settled;
};

void repeats_init(struct repeats *repeats, struct series *series);
void repeats_release(struct repeats *repeats);

/* What a receipt's reader knew of its loose row. */
struct loose_row {
    int64_t time;
    uint32_t last_field;
};

/* Takes in the receipt's rows from `seen_until` to just before `end`. */
int repeats_learn(struct repeats *repeats, const struct receipt *receipt, struct loose_row loose,
                  int64_t end);

/* How the last of some rows ended. */
struct last_row {
    bool is_open;        /* its line has no end */
    bool is_trial;       /* it may come again, so nothing is ticked off */
    uint32_t last_field; /* if it is open */
    bool is_kept;        /* set by repeats_leave_out */
};

/* Removes the repeats from `rows`. */
int repeats_leave_out(struct repeats *repeats, const struct series_info *info, struct block *rows,
                      struct last_row *last);
/* Lists the rows that are no repeats in `kept`, and ticks off the others. */
int repeats_find_new(struct repeats *repeats, const struct series_info *info,
                     const struct block *rows, struct last_row *last, uint32_t *kept,
                     size_t *count);
int repeats_take_back_loose(struct repeats *repeats);
