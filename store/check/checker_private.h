/* What the parts of a check share. Each part notes its findings, perhaps under locks, tries the
 * repair if one is wanted, and then reports them with checker_settle. */
#pragma once

#include "store/check/check.h"
#include "store/series/inspect.h"

struct noted;

struct checker {
    struct archive *archive;
    struct io *io;
    const struct check_options *options;
    struct check_totals *totals;
    struct series *series; /* NULL while at the archive's own files */
    bool starts_anew;      /* the series' folder was lost, and that has been reported */
    struct noted *noted;
    size_t noted_count, noted_capacity;
};

/* The rows that a finding affects. See struct finding. */
struct loss {
    struct span times;
    bool loses_rows;
    uint64_t rows;
};

#define NO_LOSS ((struct loss){SPAN_EMPTY, false, 0})

int checker_note(struct checker *checker, const char *file, struct loss loss, const char *format,
                 ...) __attribute__((format(printf, 4, 5)));

static inline bool checker_should_repair(const struct checker *checker)
{
    return checker->noted_count && checker->options->repair;
}

/* Reports what was noted. `repair_status` is how the repair went, and `done` says what it did. */
int checker_settle(struct checker *checker, int repair_status, const char *done);

/* Notes what is wrong with a journal, given the `status` of opening it. `expected` is a size that
 * it is known to have reached. */
int note_journal(struct checker *checker, const struct journal *journal, int status,
                 uint64_t expected, struct loss if_unreadable);
/* If some sectors of a file are unreadable, sets it aside and replaces it with a zero-filled
 * copy. */
int patch_unreadable(struct io *io, const char *path);

/* Whether a writer in another process has since dropped the file. `log` is a log's number, else
 * 0. */
bool is_superseded(const struct checker *checker, const char *path, uint64_t log);

int check_names(struct checker *checker);
/* -EIO if the series has lost all its files, and is left so. After a repair, the checks below mend
 * each of them. */
int check_folder(struct checker *checker);
/* -EIO if the series cannot be loaded, which has then been reported. */
int check_manifests(struct checker *checker);
int check_logs(struct checker *checker);
int check_rejected(struct checker *checker);
/* The segments, their copies and the derived files. */
int check_files(struct checker *checker);
