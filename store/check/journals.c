/* Checking a series' logs and rejected lines. */
#include <inttypes.h>

#include "store/check/checker_private.h"
#include "store/series/file_names.h"
#include "store/series/log_record.h"

int note_journal(struct checker *checker, const struct journal *journal, int status,
                 uint64_t expected, struct loss if_unreadable)
{
    if (status == -ENOENT || status == -EIO)
        return checker_note(checker, journal->path, if_unreadable,
                            status == -EIO ? "the disk cannot read it" : "it is missing");
    checker->totals->files++;
    checker->totals->bytes += journal->size;
    if (status || (!journal->flawed && journal->size >= expected))
        return status;
    return checker_note(checker, journal->path, NO_LOSS,
                        journal->has_gaps || !journal->flawed ? "some of its entries are damaged"
                                                              : "its framing is damaged");
}

int patch_unreadable(struct io *io, const char *path)
{
    struct buffer bytes = {0};
    bool unreadable;
    int status = load_what_is_left(io, path, &bytes, &unreadable);
    if (!status && unreadable && !(status = set_aside(io, path)))
        status = replace_file(io, path, &bytes);
    buffer_release(&bytes);
    return status == -ENOENT ? 0 : status;
}

struct log_check {
    struct checker *checker;
    const char *path;
};

static int note_gap(void *context, struct journal_piece gap, uint64_t offset)
{
    const struct log_check *log = context;
    struct loss loss = {gap.times, !span_is_empty(gap.times), 0};
    if (!gap.size)
        return checker_note(log->checker, log->path, loss, "it is missing");
    return checker_note(log->checker, log->path, loss,
                        "bytes %" PRIu64 " to %" PRIu64 " are damaged or missing", offset,
                        offset + gap.size - 1);
}

static int note_log(void *context, const struct journal *known, uint64_t serial)
{
    struct checker *checker = context;
    size_t noted = checker->noted_count;
    struct journal log;
    int status = log_open(
        &log, checker->io, series_id(checker->series), serial, false, !known->size,
        (struct journal_visitor){NULL, note_gap, &(struct log_check){checker, known->path}});
    if ((status == -ENOENT || checker->noted_count > noted) &&
        is_superseded(checker, known->path, serial)) {
        checker->noted_count = noted;
        return 0;
    }
    if (checker->noted_count > noted)
        return status;
    return note_journal(checker, &log, status, known->size, (struct loss){known->times, true, 0});
}

static const char *loss_words(struct series *series)
{
    const struct manifest *manifest = series_pause(series);
    bool may_log = manifest && manifest->deletions.count >= DELETIONS_NEVER_LOGGED;
    series_resume(series);
    return may_log ? "kept the rows that are left, and started a new log; the newest deletions may "
                     "be lost, so look at seriesfs undelete"
                   : "kept the rows that are left, and started a new log";
}

int check_logs(struct checker *checker)
{
    struct series *series = checker->series;
    bool lost_rows = false;
    series_lock_upkeep(series);
    int status = series_visit_logs(series, note_log, checker), repair = 0;
    if (!status && checker_should_repair(checker))
        repair = series_repair_logs(series, &lost_rows);
    series_unlock_upkeep(series);
    return status ? status
                  : checker_settle(checker, repair,
                                   lost_rows ? loss_words(series)
                                             : "kept all of its rows, and started a new log");
}

int check_rejected(struct checker *checker)
{
    struct series *series = checker->series;
    char path[IO_PATH_MAX];
    series_path(path, series_id(series), REJECTED_NAME);
    struct journal journal;
    series_pause(series);
    bool was_there = series_known_files(series).rejected;
    int status = journal_open(&journal, checker->io, path, REJECTED_KIND, false,
                              (struct journal_visitor){0});
    bool is_missing = status == -ENOENT;
    status = is_missing && !was_there ? 0 : note_journal(checker, &journal, status, 0, NO_LOSS);
    int repair =
        !status && checker_should_repair(checker) ? patch_unreadable(checker->io, path) : 0;
    series_resume(series);
    if (!status && !repair && checker_should_repair(checker))
        repair = series_repair_rejected(series);
    return status ? status
                  : checker_settle(checker, repair,
                                   is_missing ? "made it again"
                                              : "set it aside and kept its sound lines");
}
