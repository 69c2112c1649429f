/* Checking a series' two manifests, and that the series loads. */
#include <string.h>

#include "store/base/failure.h"
#include "store/check/checker_private.h"
#include "store/check/rebuild.h"

#define ANY_ROWS ((struct loss){SPAN_ALL, false, 0})

bool is_superseded(const struct checker *checker, const char *path, uint64_t log)
{
    struct buffer bytes = {0};
    struct manifest *latest = NULL;
    bool superseded = archive_is_read_only(checker->archive) &&
                      !manifest_read(checker->io, series_id(checker->series), &bytes, &latest) &&
                      (log ? log < latest->first_log : !manifest_names_file(latest, path));
    manifest_release(latest);
    buffer_release(&bytes);
    return superseded;
}

static int read_twin(struct checker *checker, size_t twin, uint64_t *generation)
{
    struct buffer bytes = {0};
    struct manifest *manifest = NULL;
    int status =
        manifest_read_twin(checker->io, series_id(checker->series), twin, &bytes, &manifest);
    if (!status && manifest->generation > *generation)
        *generation = manifest->generation;
    checker->totals->files += status != -ENOENT;
    checker->totals->bytes += bytes.size;
    manifest_release(manifest);
    buffer_release(&bytes);
    return status;
}

/* Needs the series paused. Sets *has_sound if either twin is sound, or neither was ever written. */
static int note_twins(struct checker *checker, const struct manifest *loaded, bool *has_sound)
{
    uint64_t generation = loaded ? loaded->generation : 0;
    bool had_both = series_known_files(checker->series).manifest;
    int found[TWINS];
    for (size_t twin = 0; twin < TWINS; twin++)
        if ((found[twin] = read_twin(checker, twin, &generation)) && found[twin] != -EIO &&
            found[twin] != -ENOENT)
            return found[twin];
    bool either = !found[0] || !found[1];
    int status = 0;
    for (size_t twin = 0; !status && twin < TWINS; twin++) {
        char path[IO_PATH_MAX];
        manifest_path(path, series_id(checker->series), twin);
        /* Generation 1 alone does not prove both twins: the first commit may have been cut short.
         */
        if (found[twin] == -EIO || (found[twin] && (had_both || generation > (either ? 1 : 0))))
            status = checker_note(checker, path, either || loaded ? NO_LOSS : ANY_ROWS,
                                  found[twin] == -EIO ? "it is damaged" : "it is missing");
    }
    *has_sound = either || !checker->noted_count;
    return status;
}

static int write_twins_again(struct series *series)
{
    struct manifest *draft;
    int status = series_edit(series, &draft);
    return status ? status : series_commit(series, draft, 0, false);
}

static int check_twins(struct checker *checker, bool *reported)
{
    struct series *series = checker->series;
    bool has_sound = true;
    const struct manifest *loaded = series_pause(series);
    int status = note_twins(checker, loaded, &has_sound);
    series_resume(series);
    has_sound |= loaded != NULL;
    *reported = !has_sound;
    int repair = 0;
    if (!status && checker_should_repair(checker))
        repair = has_sound ? write_twins_again(series) : series_rebuild(series);
    if (checker->starts_anew && !repair)
        checker->noted_count = 0;
    return status ? status
                  : checker_settle(checker, repair, has_sound ? "wrote it again" : REBUILT_WORDS);
}

/* *lacks_manifest: the directory has segments, but nothing that names them. */
static int patch_logs(struct checker *checker, bool *lacks_manifest)
{
    char path[IO_PATH_MAX];
    series_path(path, series_id(checker->series), NULL);
    struct buffer names = {0};
    int status = checker->io->ops->list(checker->io, path, &names);
    *lacks_manifest = !names_include(&names, MANIFEST_NAME) &&
                      !names_include(&names, MANIFEST_NAME TWIN_SUFFIX) &&
                      names_have_suffix(&names, "." SEGMENT_SUFFIX);
    bool is_loaded = series_pause(checker->series) != NULL;
    for (size_t at = 0; !status && at < names.size; at += strlen(names.data + at) + 1) {
        series_path(path, series_id(checker->series), names.data + at);
        if (file_number_in(names.data + at, LOG_SUFFIX) && !is_loaded)
            status = patch_unreadable(checker->io, path);
    }
    series_resume(checker->series);
    buffer_release(&names);
    return status;
}

/* For a series that fails to load though no manifest is damaged. */
static int check_unloadable(struct checker *checker)
{
    char path[IO_PATH_MAX];
    series_path(path, series_id(checker->series), NULL);
    const char *words = failure_text(-EIO);
    int status = checker_note(checker, path, ANY_ROWS, "%.*s", (int)strcspn(words, ";"), words);
    int repair = 0;
    bool lacks_manifest = false;
    if (!status && checker_should_repair(checker) &&
        !(repair = patch_logs(checker, &lacks_manifest)))
        repair = series_try_loading(checker->series);
    bool rebuilds = repair == -EIO && lacks_manifest;
    if (rebuilds)
        repair = series_rebuild(checker->series);
    return status ? status
                  : checker_settle(checker, repair,
                                   rebuilds ? REBUILT_WORDS : "kept what the disk can still read");
}

int check_manifests(struct checker *checker)
{
    bool reported;
    int status = check_twins(checker, &reported);
    if (status || (status = series_try_loading(checker->series)) != -EIO || reported)
        return status;
    status = check_unloadable(checker);
    return status ? status : series_try_loading(checker->series);
}
