/* The directory may hold a row several times: in a log that was sealed, in a merge's input and
 * output, or in a reduced copy. Such repeats are recognized by their arrival number. */
#include "store/check/rebuild.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/ids.h"
#include "store/check/checker_private.h"
#include "store/check/salvage.h"

struct rebuild {
    struct series *series;
    struct io *io;
    struct buffer names;
    struct manifest *manifest;
    struct salvage salvage;
    int64_t first_logged; /* the logs have the rows from this arrival on */
    struct buffer seen;   /* a bit for each arrival */
    uint32_t kept[BLOCK_ROWS];
};

static const char *next_name(const struct rebuild *rebuild, const char *name)
{
    size_t at = name ? (size_t)(name - rebuild->names.data) + strlen(name) + 1 : 0;
    return at < rebuild->names.size ? rebuild->names.data + at : NULL;
}

/* The first of the unbroken run of logs that ends with the newest. If there are none, those that
 * the series once had count as sealed. */
static uint64_t find_first_log(const struct rebuild *rebuild)
{
    uint64_t first = 0;
    for (const char *name = NULL; (name = next_name(rebuild, name));)
        if (file_number_in(name, LOG_SUFFIX) > first)
            first = file_number_in(name, LOG_SUFFIX);
    for (; first > 1; first--) {
        char path[IO_PATH_MAX];
        numbered_path(path, series_id(rebuild->series), first - 1, LOG_SUFFIX);
        if (!names_include(&rebuild->names, strrchr(path, '/') + 1))
            break;
    }
    return first ? first : series_known_files(rebuild->series).newest_log + 1;
}

/* Marks the arrival as seen. Returns 1 if it was not seen before and is not in the logs. */
static int mark_seen(struct rebuild *rebuild, int64_t arrival)
{
    if (arrival < 0 || arrival >= rebuild->first_logged)
        return 0;
    struct buffer *seen = &rebuild->seen;
    size_t byte = (size_t)arrival / 8;
    if (byte >= seen->size) {
        char *room = buffer_reserve(seen, byte + 1 - seen->size);
        if (!room)
            return -ENOMEM;
        memset(room, 0, byte + 1 - seen->size);
        seen->size = byte + 1;
    }
    uint8_t *bits = (uint8_t *)seen->data + byte, bit = (uint8_t)(1 << arrival % 8);
    bool is_new = !(*bits & bit);
    *bits |= bit;
    return is_new;
}

static int take_block(void *context, struct block *block, uint64_t offset, uint64_t size)
{
    (void)offset;
    (void)size;
    struct rebuild *rebuild = context;
    struct manifest *manifest = rebuild->manifest;
    size_t count = 0;
    for (uint32_t row = 0; row < block->rows; row++) {
        int is_new = mark_seen(rebuild, block->arrivals[row]);
        if (is_new < 0)
            return is_new;
        if (is_new)
            rebuild->kept[count++] = row;
        if (block->arrivals[row] >= manifest->next_arrival)
            manifest->next_arrival = block->arrivals[row] + 1;
    }
    int status = schema_cover(&manifest->config->schema, block);
    block_keep(block, rebuild->kept, count);
    return status ? status : salvage_add(&rebuild->salvage, block);
}

static int gather_rows(struct rebuild *rebuild)
{
    struct buffer image = {0};
    rebuild->salvage = (struct salvage){rebuild->series, .manifest = rebuild->manifest};
    int status = 0;
    for (const char *name = NULL; !status && (name = next_name(rebuild, name));) {
        char path[IO_PATH_MAX];
        bool unreadable;
        series_path(path, series_id(rebuild->series), name);
        if (file_number_in(name, SEGMENT_SUFFIX) &&
            !(status = load_what_is_left(rebuild->io, path, &image, &unreadable)) &&
            !(status = refuse_newer_file(&image, path)))
            status = find_blocks(&image, NULL, take_block, rebuild);
    }
    buffer_release(&image);
    return status ? status : salvage_flush(&rebuild->salvage);
}

static int write_manifests(struct rebuild *rebuild)
{
    struct manifest *manifest = rebuild->manifest;
    manifest->generation = 1;
    manifest->rebuilt = random_id();
    manifest->changed = archive_now(series_archive(rebuild->series));
    char directory[IO_PATH_MAX], path[IO_PATH_MAX];
    series_path(directory, series_id(rebuild->series), NULL);
    int status = segments_add_all(&manifest->segments, &rebuild->salvage.written);
    struct buffer bytes = {0};
    manifest_encode(manifest, &bytes);
    for (size_t twin = 0; !status && twin < TWINS; twin++) {
        manifest_path(path, series_id(rebuild->series), twin);
        if ((status = set_aside(rebuild->io, path)) ||
            (status = rebuild->io->ops->sync(rebuild->io, directory)))
            break;
        for (size_t i = 0; i < manifest->segments.count; i++)
            manifest->segments.items[i].file->discard = false;
        status = replace_file(rebuild->io, path, &bytes);
    }
    buffer_release(&bytes);
    return status ? status : rebuild->io->ops->sync(rebuild->io, directory);
}

/* Renames the old segments and derived files, which the next load would otherwise remove. */
static int keep_old_files(const struct rebuild *rebuild)
{
    int status = 0;
    for (const char *name = NULL; !status && (name = next_name(rebuild, name));) {
        char path[IO_PATH_MAX], aside[IO_PATH_MAX + sizeof ASIDE_SUFFIX];
        series_path(path, series_id(rebuild->series), name);
        snprintf(aside, sizeof aside, "%s" ASIDE_SUFFIX, path);
        if (file_number_in(name, SEGMENT_SUFFIX) || file_number_in(name, DERIVED_SUFFIX))
            status = rebuild->io->ops->rename(rebuild->io, path, aside);
    }
    return status;
}

static int rebuild_paused(struct series *series)
{
    struct rebuild *rebuild = calloc(1, sizeof *rebuild);
    if (!rebuild)
        return -ENOMEM;
    rebuild->series = series;
    rebuild->io = archive_io(series_archive(series));
    char path[IO_PATH_MAX];
    series_path(path, series_id(series), NULL);
    int status = rebuild->io->ops->list(rebuild->io, path, &rebuild->names);
    if (!status)
        status = series_read_logs_alone(series, find_first_log(rebuild), &rebuild->manifest,
                                        &rebuild->first_logged);
    if (!status && !(status = gather_rows(rebuild)) && !(status = write_manifests(rebuild)))
        status = keep_old_files(rebuild);
    salvage_release(&rebuild->salvage);
    manifest_release(rebuild->manifest);
    buffer_release(&rebuild->names);
    buffer_release(&rebuild->seen);
    free(rebuild);
    return status;
}

int series_rebuild(struct series *series)
{
    int status = series_pause(series) ? 0 : rebuild_paused(series);
    series_resume(series);
    return status;
}
