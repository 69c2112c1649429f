#include "store/series/reserve.h"

#include "store/base/failure.h"
#include "store/series/archive_private.h"

enum { RESERVE_BYTES = 32 << 10 };

bool reserve_spend(struct archive *archive, int status)
{
    if (!lacks_space(status))
        return false;
    pthread_mutex_lock(&archive->reserve_lock);
    archive->reserve_spent = true;
    bool freed = !archive->io->ops->remove(archive->io, RESERVE_NAME);
    pthread_mutex_unlock(&archive->reserve_lock);
    return freed;
}

void reserve_fit(struct archive *archive, uint64_t bytes)
{
    pthread_mutex_lock(&archive->reserve_lock);
    if (bytes + RESERVE_BYTES / 2 > RESERVE_BYTES + archive->reserve_extra) {
        archive->reserve_extra = 2 * bytes;
        archive->reserve_spent = true;
    }
    pthread_mutex_unlock(&archive->reserve_lock);
}

static int write_reserve(struct io *io, uint64_t wanted)
{
    static char zeros[RESERVE_BYTES];
    uint64_t size = 0;
    int status = io->ops->size(io, RESERVE_NAME, &size);
    if (status)
        status = io->ops->create(io, RESERVE_NAME);
    for (; !status && size < wanted; size += sizeof zeros)
        if ((status = io->ops->write(io, RESERVE_NAME, size, zeros, sizeof zeros)))
            io->ops->truncate(io, RESERVE_NAME, size);
    return status;
}

int reserve_restore(struct archive *archive)
{
    if (!archive->reserve_spent)
        return 0;
    pthread_mutex_lock(&archive->reserve_lock);
    int status = write_reserve(archive->io, RESERVE_BYTES + archive->reserve_extra);
    archive->reserve_spent = status != 0;
    pthread_mutex_unlock(&archive->reserve_lock);
    if (status == -ENOSPC)
        return fail(ENOSPC, "the archive's disk is full; free some of it, or delete rows and run "
                            "seriesfs compact ARCHIVE --purge");
    return status;
}
