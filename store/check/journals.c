/* Checking a series' logs and rejected lines. */
#include <inttypes.h>

#include "store/check/checker.h"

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

/* Needs the series' lock. */
static int note_log(struct checker *checker, size_t index)
{
    const struct loaded *state = &checker->series->state;
    const struct journal *known = &state->logs[index];
    uint64_t serial = state->manifest->first_log + index;
    size_t noted = checker->noted_count;
    struct journal log;
    int status = log_open(
        &log, checker->io, checker->series->id, serial, false,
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

/* Rollups and models may have seen the rows that are now lost. */
static int forget_lost_rows(struct series *series)
{
    struct manifest *draft;
    int status = series_edit(series, &draft);
    if (status)
        return status;
    pthread_mutex_lock(&series->lock);
    for (size_t i = 0; i < series->state.lost.count; i++)
        manifest_mark_stale(draft, series->state.lost.items[i].extent.times);
    series_unlock(series);
    return series_commit(series, draft, 0, false);
}

/* All that is sound of the logs is in memory, so sealing it replaces them. */
static int repair_logs(struct series *series, bool *lost_rows)
{
    int status = series_lock(series);
    if (status)
        return status;
    struct loaded *state = &series->state;
    for (size_t i = 0; !status && i < state->log_count; i++)
        status = set_aside(series->archive->io, state->logs[i].path);
    *lost_rows = state->lost.count > 0;
    bool marks_stale = *lost_rows && state->manifest->derived_count;
    series_unlock(series);
    if (status || (marks_stale && (status = forget_lost_rows(series))))
        return status;
    pthread_mutex_lock(&series->lock);
    segments_release(&state->lost);
    series_changed(series, true);
    series_unlock(series);
    return series_seal(series);
}

int check_logs(struct checker *checker)
{
    struct series *series = checker->series;
    bool lost_rows = false;
    pthread_mutex_lock(&series->upkeep_lock);
    int status = series_lock(series), repair = 0;
    if (!status) {
        for (size_t i = 0; !status && i < series->state.log_count; i++)
            status = note_log(checker, i);
        series_unlock(series);
    }
    if (!status && checker_should_repair(checker))
        repair = repair_logs(series, &lost_rows);
    pthread_mutex_unlock(&series->upkeep_lock);
    return status ? status
                  : checker_settle(checker, repair,
                                   lost_rows ? "set the log aside and kept its other rows"
                                             : "set the log aside and kept all of its rows");
}

int check_rejected(struct checker *checker)
{
    struct series *series = checker->series;
    char path[IO_PATH_MAX];
    series_path(path, series->id, REJECTED_NAME);
    struct journal journal;
    pthread_mutex_lock(&series->lock);
    int status = journal_open(&journal, checker->io, path, REJECTED_KIND, false,
                              (struct journal_visitor){0});
    status = status == -ENOENT ? 0 : note_journal(checker, &journal, status, 0, NO_LOSS);
    int repair =
        !status && checker_should_repair(checker) ? patch_unreadable(checker->io, path) : 0;
    series_unlock(series);
    if (!status && !repair && checker_should_repair(checker))
        repair = rejected_repair(series);
    return status ? status
                  : checker_settle(checker, repair, "set it aside and kept its sound lines");
}
