#include "fs/follow/recognise.h"

#include <stdlib.h>

#include "store/base/checksum.h"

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

static uint64_t early_length(struct text_mark lead, size_t index)
{
    return lead.offset + lead.length + (UINT64_C(1) << index);
}

void identity_describe(struct identity_of_text *identity, struct slice head, struct slice recent,
                       uint64_t offset, struct text_mark lead)
{
    head.length = at_most(head.length, offset);
    recent = slice_from(recent, recent.length - at_most(recent.length, WINDOW_BYTES));
    identity->head = checksum(head.text, at_most(head.length, HEAD_BYTES), 0);
    identity->window = hash64(recent.text, recent.length, 0);
    size_t count = 0;
    for (; count < EARLY_HASHES && early_length(lead, count) <= head.length; count++)
        identity->early[count] = checksum(head.text, early_length(lead, count), 0);
    identity->early_count = count;
}

struct candidate {
    const struct file_text *text;
    struct slice head;
    uint32_t full_head; /* the checksum of HEAD_BYTES, which most known files need */
    struct file_hints hints;
};

/* Gives 1 if so. */
static int has_all_of(const struct candidate *file, const struct known_file *known,
                      struct buffer *window)
{
    size_t length = at_most(known->offset, HEAD_BYTES),
           width = at_most(known->offset, WINDOW_BYTES);
    if (known->offset > file->text->size || length > file->head.length ||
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

/* Readings with no times often start alike. Where the logger itself writes, that is a new file. */
static bool is_short_copy_of(const struct candidate *file, const struct known_file *known)
{
    bool is_alike = file->hints.is_rotated && file->text->size < known->offset;
    for (size_t i = 0; is_alike && i < known->identity.early_count; i++)
        is_alike =
            early_length(known->lead, i) > file->head.length ||
            checksum(file->head.text, early_length(known->lead, i), 0) == known->identity.early[i];
    return is_alike;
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
        const struct known_file *known = &list->items[i];
        bool has_times = !known->identity.has_stamped_rows;
        if (has_lead_of(file, known) &&
            (has_times ? !is_doubtful : is_short_copy_of(file, known))) {
            is_doubtful = false;
            out->known = *known;
            out->acquaintance = has_times ? FILE_IS_ALTERED : FILE_IS_BEHIND;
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
