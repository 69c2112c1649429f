#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "store/base/failure.h"
#include "store/check/checker_private.h"

struct noted {
    char file[IO_PATH_MAX], what[192];
    struct loss loss;
};

int checker_note(struct checker *checker, const char *file, struct loss loss, const char *format,
                 ...)
{
    if (array_reserve(&checker->noted, &checker->noted_capacity, checker->noted_count + 1,
                      sizeof *checker->noted))
        return -ENOMEM;
    struct noted *noted = &checker->noted[checker->noted_count++];
    noted->loss = loss;
    snprintf(noted->file, sizeof noted->file, "%s", file);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(noted->what, sizeof noted->what, format, arguments);
    va_end(arguments);
    return 0;
}

int checker_settle(struct checker *checker, int repair_status, const char *done)
{
    if (!checker->noted_count)
        return 0;
    char path[FAILURE_MAX] = "", outcome[FAILURE_MAX];
    snprintf(outcome, sizeof outcome, "%s", repair_status ? failure_text(repair_status) : done);
    if (checker->series)
        archive_path(checker->archive, series_id(checker->series), path, sizeof path);
    const struct check_options *options = checker->options;
    int status = 0;
    for (size_t i = 0; !status && i < checker->noted_count; i++) {
        const struct noted *noted = &checker->noted[i];
        struct finding finding = {.series = path,
                                  .file = noted->file,
                                  .what = noted->what,
                                  .times = noted->loss.times,
                                  .loses_rows = noted->loss.loses_rows,
                                  .lost_rows = noted->loss.rows,
                                  .mended = options->repair && !repair_status,
                                  .outcome = options->repair ? outcome : NULL};
        checker->totals->problems++;
        checker->totals->mended += finding.mended;
        status = options->report(options->context, &finding);
    }
    checker->noted_count = 0;
    return status;
}

static int check_series(struct checker *checker)
{
    struct catalog *catalog = archive_catalog(checker->archive);
    pthread_mutex_lock(&catalog->lock);
    bool has_files = record_has_files(catalog_find(catalog, series_id(checker->series)));
    pthread_mutex_unlock(&catalog->lock);
    if (!has_files)
        return 0;
    checker->totals->series++;
    int status = check_folder(checker);
    if (status)
        return status == -EIO ? 0 : status;
    if (!(status = check_manifests(checker)) && !(status = check_logs(checker)))
        status = check_files(checker);
    return status && status != -EIO ? status : check_rejected(checker);
}

int archive_check(struct archive *archive, const struct check_options *options,
                  struct check_totals *totals)
{
    *totals = (struct check_totals){0};
    int status = options->repair ? archive_check_writable(archive) : 0;
    if (status)
        return status;
    struct checker checker = {archive, archive_io(archive), options, .totals = totals};
    /* No purge may remove files from under the check. */
    archive_pause_undo(archive);
    status = check_names(&checker);
    archive_resume_undo(archive);
    if (!status)
        status = archive_list_all_series(archive);
    for (struct series *series = archive_first_series(archive); !status && series;
         series = series_next(series)) {
        archive_unload_idle(archive);
        checker.series = series;
        archive_pause_undo(archive);
        status = check_series(&checker);
        archive_resume_undo(archive);
    }
    free(checker.noted);
    return status || !totals->mended ? status : archive_sync(archive);
}
