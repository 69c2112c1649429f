#include "fs/fuse/index_readers.h"

#include "index/basics.h"
#include "store/base/failure.h"

#define MEMORY_NANOS (3600 * NANOS_PER_SECOND)
#define TRAILER_BYTES 8 /* which say where the index starts */

/* Readers that share a slot only make each other forgotten. */
static struct index_reader {
    pid_t process;
    uint64_t path, version;
    int64_t until;
} index_readers[1024];
static pthread_mutex_t index_readers_lock = PTHREAD_MUTEX_INITIALIZER;

/* From now on the process knows the handle's snapshot, if it is reading or knew no other. */
static bool knew_other_snapshot(const struct handle *handle, bool is_reading)
{
    const struct identity *is = &handle->inode->is;
    uint64_t path = inode_number(is->entry, is->path);
    int64_t now = steady_now();
    struct index_reader *reader =
        &index_readers[(path + (uint64_t)handle->pinner) % COUNT_OF(index_readers)];
    pthread_mutex_lock(&index_readers_lock);
    bool knew = reader->process == handle->pinner && reader->path == path &&
                reader->version != is->version && now < reader->until;
    if (is_reading || !knew)
        *reader = (struct index_reader){handle->pinner, path, is->version, now + MEMORY_NANOS};
    pthread_mutex_unlock(&index_readers_lock);
    return knew;
}

bool index_reader_open(struct handle *handle)
{
    bool knew_other = knew_other_snapshot(handle, false);
    handle->may_have_old_index = knew_other;
    return knew_other;
}

/* A reader that knows nothing starts at the top, at the trailer, or a round number before the end.
 */
static bool starts_anew(uint64_t offset, size_t size, uint64_t end)
{
    uint64_t left = end - offset;
    return !offset || (offset < end && (left < size + TRAILER_BYTES || !(left & (left - 1))));
}

/* One failure is enough, and a reader that was misjudged succeeds when it tries again. */
int index_reader_check(struct handle *handle, size_t size, uint64_t offset)
{
    if (!handle->may_have_old_index || !atomic_exchange(&handle->may_have_old_index, false) ||
        !knew_other_snapshot(handle, true) || starts_anew(offset, size, handle->measurement.size))
        return 0;
    return fail(ESTALE, "the rows changed after this reader had closed the file, and it went on by "
                        "the old index; try again, or give it an open file or a copy");
}
