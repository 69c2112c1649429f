#include "store/meta/catalog.h"

#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"

/* A record that starts with this in place of an id has a tag next. */
enum { TAGGED = 0, TAG_CLOCK = 'C', TAG_FILES = 'F' };
enum { HAS_MANIFEST = 1, HAS_REJECTED = 2 };

static uint64_t id_of(const void *catalog, size_t index)
{
    return ((const struct catalog *)catalog)->records[index]->facts.entry.id;
}

static uint32_t *find_slot(const struct catalog *catalog, uint64_t id)
{
    uint32_t *slot = hash_slots_first(&catalog->by_id, id);
    while (*slot && id_of(catalog, *slot - 1) != id)
        slot = hash_slots_next(&catalog->by_id, slot);
    return slot;
}

struct record *catalog_find(const struct catalog *catalog, uint64_t id)
{
    uint32_t found = catalog->record_count ? *find_slot(catalog, id) : 0;
    return found ? catalog->records[found - 1] : NULL;
}

static struct record *find_or_add(struct catalog *catalog, uint64_t id)
{
    struct record *record = catalog_find(catalog, id);
    if (record ||
        array_reserve(&catalog->records, &catalog->record_capacity, catalog->record_count + 1,
                      sizeof(struct record *)) ||
        hash_slots_make_room(&catalog->by_id, 0, catalog->record_count, id_of, catalog) ||
        !(record = calloc(1, sizeof *record)))
        return record;
    record->facts.entry.id = id;
    catalog->records[catalog->record_count++] = record;
    *find_slot(catalog, id) = (uint32_t)catalog->record_count;
    return record;
}

static size_t child_position(const struct record *parent, const char *name)
{
    size_t low = 0, high = parent->child_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (strcmp(parent->children[middle]->facts.entry.name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct record *record_child(const struct record *parent, const char *name)
{
    size_t at = child_position(parent, name);
    bool found = at < parent->child_count && !strcmp(parent->children[at]->facts.entry.name, name);
    return found ? parent->children[at] : NULL;
}

static bool has_place(const struct record_facts *facts)
{
    return facts->state == RECORD_LIVE && facts->entry.id != ROOT_ID;
}

/* Allocates all that apply() needs, so that it cannot fail. */
static int make_room(struct catalog *catalog, const struct record_facts *facts)
{
    if (!find_or_add(catalog, facts->entry.id))
        return -ENOMEM;
    if (!has_place(facts))
        return 0;
    struct record *parent = find_or_add(catalog, facts->entry.parent);
    return parent ? array_reserve(&parent->children, &parent->child_capacity,
                                  parent->child_count + 1, sizeof(struct record *))
                  : -ENOMEM;
}

static void apply(struct catalog *catalog, const struct record_facts *facts)
{
    struct record *record = catalog_find(catalog, facts->entry.id);
    if (has_place(&record->facts)) {
        struct record *parent = catalog_find(catalog, record->facts.entry.parent);
        size_t at = child_position(parent, record->facts.entry.name);
        while (parent->children[at] != record)
            at++;
        memmove(&parent->children[at], &parent->children[at + 1],
                (--parent->child_count - at) * sizeof(struct record *));
    }
    record->facts = *facts;
    if (has_place(facts)) {
        struct record *parent = catalog_find(catalog, facts->entry.parent);
        size_t at = child_position(parent, facts->entry.name);
        memmove(&parent->children[at + 1], &parent->children[at],
                (parent->child_count++ - at) * sizeof(struct record *));
        parent->children[at] = record;
    }
    catalog->records_written++;
}

void record_encode(const struct record_facts *facts, struct buffer *out)
{
    const struct entry *entry = &facts->entry;
    buffer_put_u64(out, entry->id);
    buffer_put_u64(out, entry->parent);
    buffer_put_u8(out, (uint8_t)entry->kind);
    buffer_put_u8(out, (uint8_t)facts->state);
    buffer_put_varint(out, entry->mode);
    buffer_put_varint(out, entry->uid);
    buffer_put_varint(out, entry->gid);
    buffer_put_signed(out, entry->changed);
    buffer_put_signed(out, facts->removed_at);
    buffer_put_u32(out, facts->undo_id);
    buffer_put_string(out, entry->name);
}

static void encode_files(uint64_t id, struct known_files files, struct buffer *out)
{
    buffer_put_u64(out, TAGGED);
    buffer_put_u8(out, TAG_FILES);
    buffer_put_u64(out, id);
    buffer_put_varint(out, files.newest_log);
    buffer_put_u8(out, (files.manifest ? HAS_MANIFEST : 0) | (files.rejected ? HAS_REJECTED : 0));
}

static void encode_clock(const struct clock_mark *mark, struct buffer *out)
{
    buffer_put_u64(out, TAGGED);
    buffer_put_u8(out, TAG_CLOCK);
    buffer_put_signed(out, mark->latest);
    buffer_put_signed(out, mark->leap);
    buffer_put_signed(out, mark->landed);
}

uint64_t catalog_encode(const struct catalog *catalog, struct buffer *out)
{
    uint64_t count = 0;
    for (size_t i = catalog->record_count; i--;) {
        const struct record *record = catalog->records[i];
        if (record->facts.state == RECORD_GONE)
            continue;
        record_encode(&record->facts, out);
        if (knows_any_file(record->files))
            encode_files(record->facts.entry.id, record->files, out);
        count += 1 + knows_any_file(record->files);
    }
    if (catalog->clock.latest)
        encode_clock(&catalog->clock, out);
    return count + (catalog->clock.latest != 0);
}

/* Reads what follows the id. */
static int decode_record(struct reader *in, struct record_facts *facts)
{
    struct entry *entry = &facts->entry;
    entry->parent = reader_u64(in);
    entry->kind = (enum entry_kind)reader_u8(in);
    facts->state = (enum record_state)reader_u8(in);
    entry->mode = (uint32_t)reader_varint(in);
    entry->uid = (uint32_t)reader_varint(in);
    entry->gid = (uint32_t)reader_varint(in);
    entry->changed = reader_signed(in);
    facts->removed_at = reader_signed(in);
    facts->undo_id = reader_u32(in);
    struct reader name = reader_sized(in);
    if (in->failed || name.left > ENTRY_NAME_MAX || entry->kind > ENTRY_SERIES ||
        facts->state > RECORD_PURGING)
        return -EIO;
    memcpy(entry->name, name.next, name.left);
    return 0;
}

static int replay_files(struct catalog *catalog, struct reader *in)
{
    uint64_t id = reader_u64(in), newest_log = reader_varint(in);
    uint8_t flags = reader_u8(in);
    if (in->failed)
        return -EIO;
    struct record *record = find_or_add(catalog, id);
    if (record)
        record->files =
            (struct known_files){newest_log, flags & HAS_MANIFEST, flags & HAS_REJECTED};
    return record ? 0 : -ENOMEM;
}

static int replay_tagged(struct catalog *catalog, struct reader *in)
{
    uint8_t tag = reader_u8(in);
    catalog->records_written++;
    if (tag != TAG_CLOCK)
        return tag == TAG_FILES ? replay_files(catalog, in) : -EIO;
    catalog->clock.latest = reader_signed(in);
    catalog->clock.leap = reader_signed(in);
    catalog->clock.landed = reader_signed(in);
    return reader_status(in);
}

int catalog_replay(struct catalog *catalog, struct reader payload)
{
    int status = 0;
    while (!status && payload.left) {
        struct record_facts facts = {.entry.id = reader_u64(&payload)};
        if (facts.entry.id == TAGGED)
            status = replay_tagged(catalog, &payload);
        else if (!(status = decode_record(&payload, &facts)) &&
                 !(status = make_room(catalog, &facts)))
            apply(catalog, &facts);
    }
    return status;
}

int catalog_make_room(struct catalog *catalog, struct reader payload)
{
    for (size_t i = 0; i < catalog->record_count; i++)
        catalog->records[i]->placements = 0;
    int status = 0;
    while (!status && payload.left && !payload.failed) {
        struct record_facts facts = {.entry.id = reader_u64(&payload)};
        /* These only restate what the replay will set again. */
        if (facts.entry.id == TAGGED) {
            status = replay_tagged(catalog, &payload);
            continue;
        }
        if ((status = decode_record(&payload, &facts)) || (status = make_room(catalog, &facts)) ||
            !has_place(&facts))
            continue;
        struct record *parent = catalog_find(catalog, facts.entry.parent);
        status = array_reserve(&parent->children, &parent->child_capacity, ++parent->placements + 1,
                               sizeof(struct record *));
    }
    /* Damage is for the replay to report. */
    return status == -ENOMEM ? status : 0;
}

int catalog_store(struct catalog *catalog, const struct record_facts *facts)
{
    int status = make_room(catalog, facts);
    if (status)
        return status;
    struct buffer bytes = {0};
    record_encode(facts, &bytes);
    if (!(status = catalog_append(catalog, &bytes)))
        apply(catalog, facts);
    return status;
}

/* A journal of version 1 has no tagged records. It stays only while the disk is too full for
 * catalog_sync to write it anew, and takes the others meanwhile, so that series can be removed. */
static int append_tagged(struct catalog *catalog, struct buffer *bytes)
{
    if (catalog_is_outdated(catalog)) {
        buffer_release(bytes);
        return fail(ENOSPC, "the catalog could not be written anew; free some of the disk");
    }
    int status = catalog_append(catalog, bytes);
    catalog->records_written += !status;
    return status;
}

int catalog_store_files(struct catalog *catalog, struct record *record, struct known_files files)
{
    struct buffer bytes = {0};
    encode_files(record->facts.entry.id, files, &bytes);
    int status = append_tagged(catalog, &bytes);
    if (!status)
        record->files = files;
    return status;
}

int catalog_store_clock(struct catalog *catalog, const struct clock_mark *mark)
{
    struct buffer bytes = {0};
    encode_clock(mark, &bytes);
    int status = append_tagged(catalog, &bytes);
    if (!status)
        catalog->clock = *mark;
    return status;
}

void catalog_init(struct catalog *catalog, struct io *io)
{
    *catalog = (struct catalog){.io = io};
    pthread_mutex_init(&catalog->sync_lock, NULL);
    pthread_mutex_init(&catalog->lock, NULL);
}

void catalog_release(struct catalog *catalog)
{
    for (size_t i = 0; i < catalog->record_count; i++) {
        free(catalog->records[i]->children);
        buffer_release(&catalog->records[i]->notes);
        free(catalog->records[i]);
    }
    free(catalog->records);
    hash_slots_release(&catalog->by_id);
    pthread_mutex_destroy(&catalog->sync_lock);
    pthread_mutex_destroy(&catalog->lock);
}

void record_path(const struct catalog *catalog, const struct record *record, char *path,
                 size_t size)
{
    char *end = path + size - 1, *start = end;
    *end = '\0';
    for (; record && record->facts.entry.id != ROOT_ID;
         record = catalog_find(catalog, record->facts.entry.parent)) {
        size_t length = strlen(record->facts.entry.name);
        if (length + 1 > (size_t)(start - path))
            break;
        if (start < end)
            *--start = '/';
        memcpy(start -= length, record->facts.entry.name, length);
    }
    memmove(path, start, (size_t)(end - start) + 1);
}
