#include "fs/follow/recognise.h"

#include <stdlib.h>

#include "store/base/checksum.h"

/* Less text than this may well be the start of two files. */
#define TELLING_BYTES 256

struct known_files {
    struct known_file *items;
    size_t count, capacity;
};

static int list_if_followed(void *context, const struct receipt *receipt)
{
    struct known_files *list = context;
    struct bookmark bookmark;
    struct known_file file = {.id = receipt->id};
    if (!bookmark_of(receipt, &bookmark) || !identity_decode(bookmark.identity, &file.identity))
        return 0;
    if (array_reserve(&list->items, &list->capacity, list->count + 1, sizeof file))
        return -ENOMEM;
    file.offset = bookmark.offset;
    file.lead = bookmark.lead;
    list->items[list->count++] = file;
    return 0;
}

static uint64_t at_most(uint64_t value, uint64_t limit)
{
    return value < limit ? value : limit;
}

/* Of the whole lines in `head`. Gives their count. */
static size_t hash_early_lines(struct slice head, struct text_mark lead, uint32_t out[EARLY_HASHES])
{
    static const unsigned LINES[EARLY_HASHES] = {1, 2, 3, 4, 5, 6, 8, 12, 16, 32, 64, 128};
    size_t count = 0;
    unsigned lines = 0; /* the first row's own end is met first */
    for (size_t i = lead.offset + lead.length;
         lead.length && i < head.length && count < EARLY_HASHES; i++)
        if (head.text[i] == '\n' && lines++ == LINES[count])
            out[count++] = checksum(head.text, i, 0);
    return count;
}

void identity_describe(struct identity_of_text *identity, struct slice head, struct slice recent,
                       uint64_t offset, struct text_mark lead)
{
    head.length = at_most(head.length, offset);
    recent = slice_from(recent, recent.length - at_most(recent.length, WINDOW_BYTES));
    identity->head = checksum(head.text, at_most(head.length, HEAD_BYTES), 0);
    identity->window = hash64(recent.text, recent.length, 0);
    identity->early_count = hash_early_lines(head, lead, identity->early);
}

struct candidate {
    const struct file_text *text;
    struct slice head;
    uint32_t full_head; /* the checksum of HEAD_BYTES, which most known files need */
    struct file_hints hints;
};

/* Rotation copies a file from the name that its logger writes to. */
static bool may_be_copy_of(const struct candidate *file, const struct known_file *known)
{
    return file->hints.is_rotated && !known->identity.was_rotated;
}

static bool may_only_start_alike(const struct candidate *file, const struct known_file *known)
{
    return known->identity.has_stamped_rows && known->identity.inode != file->hints.inode &&
           known->offset < TELLING_BYTES && known->offset < file->text->size &&
           !may_be_copy_of(file, known);
}

/* Gives 1 if so. */
static int has_all_of(const struct candidate *file, const struct known_file *known,
                      struct buffer *window)
{
    size_t length = at_most(known->offset, HEAD_BYTES),
           width = at_most(known->offset, WINDOW_BYTES);
    if (known->offset > file->text->size || length > file->head.length ||
        may_only_start_alike(file, known) ||
        known->identity.head !=
            (length == HEAD_BYTES ? file->full_head : checksum(file->head.text, length, 0)))
        return 0;
    buffer_clear(window);
    int status = file_text_read(file->text, known->offset - width, width, window);
    return status ? status : hash64(window->data, window->size, 0) == known->identity.window;
}

static bool has_lead_of(const struct candidate *file, const struct known_file *known)
{
    struct text_mark lead = known->lead;
    return lead.length && lead.offset + lead.length <= file->head.length &&
           hash64(file->head.text + lead.offset, lead.length, 0) == lead.hash;
}

/* A file that is written anew may have other titles or line ends. */
static bool has_lead_anywhere(const struct candidate *file, const struct known_file *known)
{
    enum { MOST_LINES = 200 };
    struct slice rest = file->head, line;
    for (int count = 0;
         known->lead.length && count < MOST_LINES && slice_cut(rest, '\n', &line, &rest); count++) {
        line.length -= line.length && line.text[line.length - 1] == '\r';
        if (line.length == known->lead.length &&
            hash64(line.text, line.length, 0) == known->lead.hash)
            return true;
    }
    return false;
}

/* As far as both go, and the hashes tell. */
static bool starts_alike(const struct candidate *file, const struct known_file *known)
{
    if (!has_lead_of(file, known))
        return false;
    uint32_t early[EARLY_HASHES];
    size_t count =
        at_most(hash_early_lines(file->head, known->lead, early), known->identity.early_count);
    return !memcmp(early, known->identity.early, count * sizeof *early);
}

/* Two sensors' files may have the same first row, and readings with no times often start alike. */
static enum acquaintance kinship(const struct candidate *file, const struct known_file *known)
{
    if (known->identity.has_stamped_rows)
        return may_be_copy_of(file, known) && file->text->size < known->offset &&
                       starts_alike(file, known)
                   ? FILE_IS_BEHIND
                   : FILE_IS_NEW;
    bool is_kin = known->identity.family == file->hints.family
                      ? has_lead_of(file, known) || has_lead_anywhere(file, known)
                      : starts_alike(file, known);
    return is_kin ? FILE_IS_ALTERED : FILE_IS_NEW;
}

static bool is_better(const struct candidate *file, const struct known_file *a,
                      const struct known_file *b)
{
    bool a_is_own = a->identity.has_stamped_rows && a->identity.inode == file->hints.inode;
    bool b_is_own = b->identity.has_stamped_rows && b->identity.inode == file->hints.inode;
    if (a_is_own != b_is_own)
        return a_is_own;
    return a_is_own ? a->identity.generation > b->identity.generation : a->offset > b->offset;
}

static int find_whole(const struct candidate *file, const struct known_files *list,
                      struct recognition *out)
{
    struct buffer window = {0};
    int found = 0;
    for (size_t i = 0; found >= 0 && i < list->count; i++) {
        const struct known_file *known = &list->items[i];
        if ((out->known.id && !is_better(file, known, &out->known)) ||
            (found = has_all_of(file, known, &window)) <= 0)
            continue;
        struct buffer spare = out->window;
        out->window = window;
        window = spare;
        out->known = *known;
        out->acquaintance = FILE_IS_KNOWN;
    }
    buffer_release(&window);
    return found < 0 ? found : 0;
}

static void find_kin(const struct candidate *file, const struct known_files *list,
                     struct recognition *out)
{
    /* Equal readings can make the copy of an old file look like more of the new one. */
    const struct identity_of_text *found = &out->known.identity;
    bool is_doubtful = found->has_stamped_rows && found->inode != file->hints.inode;
    for (size_t i = 0; (!out->acquaintance || is_doubtful) && i < list->count; i++) {
        enum acquaintance kin = kinship(file, &list->items[i]);
        if (kin && (!is_doubtful || kin == FILE_IS_BEHIND)) {
            out->known = list->items[i];
            out->acquaintance = kin;
            return;
        }
    }
}

int recognise(struct series *series, const struct file_text *text, struct slice head,
              struct file_hints hints, struct recognition *out)
{
    const struct candidate file = {text, head,
                                   checksum(head.text, at_most(head.length, HEAD_BYTES), 0), hints};
    struct known_files list = {0};
    *out = (struct recognition){0};
    int status = series_visit_receipts(series, list_if_followed, &list);
    if (!status && !(status = find_whole(&file, &list, out)))
        find_kin(&file, &list, out);
    for (size_t i = 0; i < list.count; i++) {
        const struct identity_of_text *identity = &list.items[i].identity;
        out->was_continued |= out->known.id && identity->joined_from == out->known.id;
        if (identity->family == hints.family &&
            identity->generation > out->latest.identity.generation)
            out->latest = list.items[i];
    }
    free(list.items);
    return status;
}
