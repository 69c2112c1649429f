/* Checking that a series still has its folder. */
#include "store/check/checker_private.h"

/* Whether a writer in another process has purged the series since its name was read. */
static bool was_purged(const struct checker *checker)
{
    struct catalog latest;
    catalog_init(&latest, checker->io);
    bool purged = archive_is_read_only(checker->archive) && !catalog_load(&latest, CATALOG_READ) &&
                  !record_has_files(catalog_find(&latest, series_id(checker->series)));
    catalog_release(&latest);
    return purged;
}

static int make_folder(struct io *io, const char *path)
{
    int status = io->ops->make_directory(io, SERIES_DIRECTORY);
    if (status || (status = io->ops->make_directory(io, path)) || (status = io->ops->sync(io, ".")))
        return status;
    return io->ops->sync(io, SERIES_DIRECTORY);
}

int check_folder(struct checker *checker)
{
    checker->starts_anew = false;
    if (!knows_any_file(series_known_files(checker->series)))
        return 0;
    char path[IO_PATH_MAX];
    series_path(path, series_id(checker->series), NULL);
    struct buffer names = {0};
    int status = checker->io->ops->list(checker->io, path, &names);
    const char *what = status ? "the series' folder is missing" : "the series' folder is empty";
    bool has_files = names.size > 0;
    buffer_release(&names);
    if (has_files || (status && status != -ENOENT))
        return status;
    if (was_purged(checker))
        return -EIO;
    status = checker_note(checker, path, (struct loss){SPAN_ALL, true, 0}, "%s", what);
    int repair = !status && checker_should_repair(checker) ? make_folder(checker->io, path) : -EIO;
    checker->starts_anew = !repair;
    if (!status)
        status = checker_settle(checker, repair, "the series starts anew");
    return status ? status : repair ? -EIO : 0;
}
