#include "fs/follow/follow.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "fs/follow/recognise.h"
#include "fs/follow/rotation.h"
#include "fs/input/following.h"
#include "fs/input/reading.h"
#include "store/base/checksum.h"
#include "store/base/ids.h"
#include "store/base/thread.h"

#define CHUNK_BYTES (1 << 20)

struct visit {
    struct series *series;
    const struct followed_file *file;
    struct stat attributes;
    struct follow_totals *totals;
};

/* One reading of one text. */
struct round {
    struct following following; /* first, so that its callback can cast it to this struct */
    const struct visit *visit;
    const struct file_text *text;
    struct recognition recognition;
    struct buffer head;
    /* The text that has been read, from a window before the last commit on. */
    struct buffer recent;
    uint64_t recent_from;
    struct identity_of_text identity;
    struct buffer identity_bytes;
    /* The file that this one goes on from. */
    struct buffer before_bytes;
    struct receipt before;
    struct preface inherited;
};

/* Through the nth line end, or 0 if there are fewer. */
static size_t length_of_lines(struct slice text, unsigned count)
{
    for (size_t i = 0; i < text.length; i++) {
        bool ends = text.text[i] == '\n' ||
                    (text.text[i] == '\r' && i + 1 < text.length && text.text[i + 1] != '\n');
        if (ends && !--count)
            return i + 1;
    }
    return 0;
}

static void forget_before(struct round *round, uint64_t offset)
{
    struct buffer *recent = &round->recent;
    if (offset <= round->recent_from + WINDOW_BYTES)
        return;
    uint64_t count = offset - WINDOW_BYTES - round->recent_from;
    count = count < recent->size ? count : recent->size;
    /* Only once half is done with, or a long look ahead would be moved for each block. */
    if (count && count >= recent->size - count) {
        memmove(recent->data, recent->data + count, recent->size -= count);
        round->recent_from += count;
    }
}

/* By its first row, so that a file whose receipt was given up still meets its old rows. */
static int choose_id(struct round *round, struct text_mark lead)
{
    struct buffer bytes = {0};
    struct receipt receipt;
    /* Those of uploads have the top bit, and 1 is that of appends. */
    uint64_t id = lead.hash >> 1 | 2;
    int status = series_receipt(round->visit->series, id, &bytes, &receipt);
    bool is_free = !status && lead.length && !receipt.notes[NOTE_PLACE].length;
    round->following.id = is_free ? id : random_id();
    buffer_release(&bytes);
    return status;
}

static int identify(struct following *following, struct bookmark *bookmark)
{
    struct round *round = (struct round *)following;
    struct identity_of_text *identity = &round->identity;
    struct slice head = slice_over(&round->head);
    /* Its first line may be a mere fragment, and has no header above it. */
    size_t lead = identity->inherits && !bookmark->lead.length ? length_of_lines(head, 2) : 0;
    if (lead && lead <= bookmark->offset)
        bookmark->lead = text_mark_of(0, slice_before(head, lead));
    if (following->has_joined) {
        identity->joined_from = round->before.id;
        identity->joined_length = length_of_lines(head, 1);
    }
    identity->has_stamped_rows |= following->has_stamped;
    identity_describe(
        identity, head,
        slice_before(slice_over(&round->recent), bookmark->offset - round->recent_from),
        bookmark->offset, bookmark->lead);
    forget_before(round, bookmark->offset);
    identity_encode(identity, &round->identity_bytes);
    bookmark->identity = slice_over(&round->identity_bytes);
    int status = buffer_status(&round->identity_bytes);
    return status || following->id ? status : choose_id(round, bookmark->lead);
}

static int inherit_from(struct round *round, uint64_t id)
{
    int status = series_receipt(round->visit->series, id, &round->before_bytes, &round->before);
    if (!status && (round->identity.inherits = preface_of(&round->before, &round->inherited)))
        round->following.inherited = &round->inherited;
    return status;
}

static int plan(struct round *round, struct file_hints hints)
{
    const struct recognition *recognition = &round->recognition;
    const struct known_file *known = &recognition->known;
    round->following.id = known->id;
    round->following.goes_on = recognition->acquaintance == FILE_IS_KNOWN;
    round->identity = known->identity;
    if (!known->id) {
        round->identity.family = hints.family;
        round->identity.inode = hints.inode;
        round->identity.was_rotated = hints.is_rotated;
        round->identity.generation = recognition->latest.identity.generation + 1;
        return recognition->latest.id ? inherit_from(round, recognition->latest.id) : 0;
    }
    if (round->following.goes_on || !known->identity.inherits)
        return 0;
    /* It has given its header to its own receipt, and its first line to the file before it. */
    int status = inherit_from(round, known->id);
    round->inherited.open_length = 0;
    round->following.from = known->identity.joined_length;
    return status;
}

/* Reads the next chunk onto `recent`, unless the file no longer has what came before it. */
static int read_on(struct round *round, struct buffer *chunk)
{
    struct buffer *recent = &round->recent;
    size_t overlap = recent->size < WINDOW_BYTES ? recent->size : WINDOW_BYTES;
    buffer_clear(chunk);
    int status = file_text_read(round->text, round->recent_from + recent->size - overlap,
                                overlap + CHUNK_BYTES, chunk);
    if (!status && chunk->size > overlap &&
        (!overlap || !memcmp(chunk->data, recent->data + recent->size - overlap, overlap)))
        buffer_put(recent, chunk->data + overlap, chunk->size - overlap);
    return status ? status : buffer_status(recent);
}

/* Gives how far it came. */
static int feed(struct round *round, struct ingest *ingest, uint64_t *offset)
{
    const struct followed_file *file = round->visit->file;
    const uint64_t from = *offset = round->following.from;
    const struct buffer *first =
        from && round->following.goes_on ? &round->recognition.window : &round->head;
    round->recent_from = first == &round->head ? 0 : from - first->size;
    buffer_put(&round->recent, slice_over(first).text, first->size);
    struct buffer chunk = {0};
    int status = buffer_status(&round->recent);
    while (!status && *offset < round->text->size && !(status = read_on(round, &chunk)) &&
           *offset < round->recent_from + round->recent.size) {
        /* A copy, since commits move what `recent` holds. */
        struct slice fresh = slice_from(slice_over(&round->recent), *offset - round->recent_from);
        buffer_clear(&chunk);
        buffer_put(&chunk, fresh.text, fresh.length);
        *offset += chunk.size;
        if (!(status = buffer_status(&chunk)) &&
            (status = ingest_write(ingest, chunk.data, chunk.size)) == -EINVAL)
            status = 0;
        if (round->following.goes_on)
            forget_before(round, round->recognition.known.offset);
        if (!status && file->on_progress)
            status = file->on_progress(file->context, *offset - from, round->text->size - from);
    }
    buffer_release(&chunk);
    return status;
}

/* The line that this file completed may have been stored as it was, after a long wait. */
static int take_back_start_of_line(struct round *round)
{
    struct bookmark bookmark;
    int64_t loose = round->before.loose;
    if (!round->following.has_joined || loose < 0 || !bookmark_of(&round->before, &bookmark))
        return 0;
    return series_take_back(round->visit->series,
                            (struct span){bookmark.loose.time, bookmark.loose.time},
                            &(struct span){loose, loose}, 1);
}

static bool has_rested(const struct visit *visit)
{
    return system_now() / NANOS_PER_SECOND - visit->attributes.st_mtime >= FOLLOW_REST_SECONDS;
}

static int read_new_text(struct round *round, const char *source)
{
    const struct visit *visit = round->visit;
    struct follow_totals *sum = visit->totals;
    struct ingest *ingest;
    struct ingest_totals totals;
    uint64_t end;
    int status = ingest_open_following(visit->series, source, &round->following, &ingest);
    if (status)
        return status;
    status = feed(round, ingest, &end);
    /* A rotated copy may end in mid-line, with the rest at the start of the next file. */
    bool is_final =
        has_rested(visit) || (round->text->is_packed && !has_rotation_number(visit->file->path));
    bool was_continued = round->recognition.was_continued;
    int ending = ingest_pause(
        ingest, !status && end == round->text->size && is_final && !was_continued, &totals);
    sum->rows += totals.rows;
    sum->bad_lines += totals.bad_lines;
    sum->is_refused |= ending == -EINVAL || totals.is_binary;
    sum->waiting_bytes += was_continued ? 0 : round->following.waiting_bytes;
    if (*round->following.doubt)
        memcpy(sum->doubt, round->following.doubt, sizeof sum->doubt);
    if (status || (ending && ending != -EINVAL))
        return status ? status : ending;
    return take_back_start_of_line(round);
}

static bool is_mostly_binary(struct slice head)
{
    size_t controls = 0, length = head.length < HEAD_BYTES ? head.length : HEAD_BYTES;
    for (size_t i = 0; i < length; i++)
        controls += head.text[i] > 0 && head.text[i] < '\t';
    return controls > 2 && controls > length / 100;
}

int file_start_read(int file, size_t most, struct file_start *out)
{
    struct buffer bytes = {0};
    int status = file_text_read(&(struct file_text){file, .size = HEAD_BYTES}, 0, most, &bytes);
    *out = (struct file_start){(uint32_t)bytes.size,
                               bytes.size ? checksum(bytes.data, bytes.size, 0) : 0};
    buffer_release(&bytes);
    return status;
}

static int check_unrotated(const struct followed_file *file)
{
    struct file_start now;
    int status = file_start_read(file->file, file->start.length, &now);
    return status || now.sum == file->start.sum ? status : -ESTALE;
}

static int run_round(struct round *round, const char *source)
{
    const struct visit *visit = round->visit;
    struct slice path = slice_of(visit->file->path), family = unrotated(path);
    const struct file_hints hints = {hash64(round->text->member, strlen(round->text->member),
                                            hash64(family.text, family.length, 0)),
                                     visit->attributes.st_ino, family.length < path.length};
    int status = file_text_read(round->text, 0, 2 * PREFACE_MAX_BYTES, &round->head);
    if (status || (status = check_unrotated(visit->file)) || !round->head.size)
        return status;
    if (is_mostly_binary(slice_over(&round->head)))
        return fail(EINVAL, "it is binary data, not text");
    if ((status = recognise(visit->series, round->text, slice_over(&round->head), hints,
                            &round->recognition)) ||
        round->recognition.acquaintance == FILE_IS_BEHIND ||
        (round->recognition.acquaintance == FILE_IS_KNOWN &&
         round->recognition.known.offset == round->text->size))
        return status;
    return (status = plan(round, hints)) ? status : read_new_text(round, source);
}

static int follow_text(void *context, const struct file_text *text)
{
    const struct visit *visit = context;
    struct round round = {{.identify = identify}, visit, .text = text};
    char *source;
    if (asprintf(&source, "%s%s%s", visit->file->path, *text->member ? "/" : "", text->member) < 0)
        return -ENOMEM;
    int status = run_round(&round, source);
    free(source);
    buffer_release(&round.recognition.window);
    buffer_release(&round.head);
    buffer_release(&round.recent);
    buffer_release(&round.identity_bytes);
    buffer_release(&round.before_bytes);
    return status;
}

int follow_file(struct series *series, const struct followed_file *file,
                struct follow_totals *totals)
{
    struct visit visit = {series, file, .totals = totals};
    struct config *config;
    *totals = (struct follow_totals){0};
    if (fstat(file->file, &visit.attributes))
        return -errno;
    if ((uint64_t)visit.attributes.st_size < file->size)
        return -ESTALE;
    int status = series_config(series, &config);
    if (status)
        return status;
    /* Two followers of one file must not both go on from the same place. */
    series_lock_following(series);
    status = file_visit_texts(file->file, file->size,
                              properties_get(&config->properties, "encoding"), follow_text, &visit);
    series_unlock_following(series);
    config_release(config);
    return status;
}
