/* The bit of disk that is kept back for deleting when the rest is full. */
#include "store/archive_state.h"
#include "store/failure.h"

enum { RESERVE_BYTES = 32 << 10 };

bool reserve_spend(struct archive *archive, int status)
{
    if (status != -ENOSPC && status != -EDQUOT)
        return false;
    pthread_mutex_lock(&archive->reserve_lock);
    archive->reserve_spent = true;
    bool freed = !archive->io->ops->remove(archive->io, RESERVE_NAME);
    pthread_mutex_unlock(&archive->reserve_lock);
    return freed;
}

static int write_reserve(struct io *io)
{
    static char zeros[RESERVE_BYTES];
    uint64_t size;
    if (!io->ops->size(io, RESERVE_NAME, &size) && size == sizeof zeros)
        return 0;
    int status = io->ops->create(io, RESERVE_NAME);
    if (!status && (status = io->ops->write(io, RESERVE_NAME, 0, zeros, sizeof zeros)))
        io->ops->remove(io, RESERVE_NAME);
    return status;
}

int reserve_restore(struct archive *archive)
{
    if (!archive->reserve_spent)
        return 0;
    pthread_mutex_lock(&archive->reserve_lock);
    int status = write_reserve(archive->io);
    archive->reserve_spent = status != 0;
    pthread_mutex_unlock(&archive->reserve_lock);
    if (status == -ENOSPC)
        return fail(ENOSPC, "the archive's disk is full; free some of it, or delete rows and run "
                            "seriesfs compact ARCHIVE --purge");
    return status;
}
