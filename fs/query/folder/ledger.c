#include "fs/query/folder/ledger.h"

#include <stdlib.h>

int ledger_enter(struct ledger *ledger, uint64_t series, int64_t next_arrival, uint32_t *line)
{
    size_t known = ledger->series.count;
    int status = array_reserve(&ledger->lines, &ledger->capacity, known + 1, sizeof *ledger->lines);
    if (status || (status = interner_add(&ledger->series,
                                         (struct slice){(char *)&series, sizeof series}, line)))
        return status;
    if (*line == known)
        ledger->lines[*line] = (struct ledger_line){0};
    if (next_arrival > ledger->lines[*line].next_arrival)
        ledger->lines[*line].next_arrival = next_arrival;
    return 0;
}

/* Between two marks, the rows of one series come after those of the one before it. */
void ledger_settle(struct ledger *ledger)
{
    int64_t next[NUMBERING_PIECES] = {0};
    memcpy(next + 1, ledger->marks, sizeof ledger->marks);
    for (size_t i = 0; i < ledger->series.count; i++) {
        struct ledger_line *line = &ledger->lines[i];
        struct numbering settled = {.own[NUMBERING_PIECES] = line->next_arrival};
        for (size_t k = 1; k < NUMBERING_PIECES; k++)
            settled.own[k] = numbering_count_below(&line->numbering, ledger->marks[k - 1]);
        for (size_t k = 0; k < NUMBERING_PIECES; k++) {
            settled.first[k] = next[k];
            next[k] += settled.own[k + 1] - settled.own[k];
        }
        line->numbering = settled;
    }
    ledger->next_arrival = next[NUMBERING_PIECES - 1];
}

void ledger_release(struct ledger *ledger)
{
    interner_release(&ledger->field_names);
    interner_release(&ledger->series);
    free(ledger->lines);
}
