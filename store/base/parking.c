#include "store/base/parking.h"

#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

#include "store/base/temporary_file.h"

enum { PAGE_BYTES = 4096 };

/* The file only grows, with holes where bytes have left, and is closed once it is all holes. */
static struct {
    pthread_mutex_t lock;
    int file;
    size_t users;
    uint64_t end;
} lot = {.lock = PTHREAD_MUTEX_INITIALIZER};

static uint64_t whole_pages(size_t size)
{
    return ((uint64_t)size + PAGE_BYTES - 1) / PAGE_BYTES * PAGE_BYTES;
}

size_t parkable_bytes(const struct buffer *buffer)
{
    return buffer->capacity > PAGE_BYTES ? buffer->capacity : 0;
}

static int find_place(size_t size, struct parked *parked)
{
    pthread_mutex_lock(&lot.lock);
    int status = lot.users ? 0 : temporary_file_open(&lot.file);
    if (!status) {
        *parked = (struct parked){lot.users++ ? lot.end : 0, size};
        lot.end = parked->offset + whole_pages(size);
    }
    pthread_mutex_unlock(&lot.lock);
    return status;
}

void park(struct buffer *buffer, struct parked *parked)
{
    if (!parkable_bytes(buffer) || buffer->failed ||
        (buffer->size && find_place(buffer->size, parked)))
        return;
    if (buffer->size && temporary_file_write(lot.file, parked->offset, buffer->data, buffer->size))
        parked_release(parked);
    else
        buffer_release(buffer);
}

int parked_read(const struct parked *parked, size_t offset, void *bytes, size_t size)
{
    return temporary_file_read(lot.file, parked->offset + offset, bytes, size);
}

int unpark(struct buffer *buffer, struct parked *parked)
{
    if (!parked->size)
        return 0;
    char *room = buffer_reserve(buffer, parked->size);
    int status = room ? parked_read(parked, 0, room, parked->size) : -ENOMEM;
    if (status) {
        buffer_release(buffer);
        return status;
    }
    buffer->size = parked->size;
    parked_release(parked);
    return 0;
}

void parked_release(struct parked *parked)
{
    if (!parked->size)
        return;
    /* Where holes cannot be made, the room comes back when the file is closed. */
    (void)!fallocate(lot.file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)parked->offset,
                     (off_t)whole_pages(parked->size));
    *parked = (struct parked){0};
    pthread_mutex_lock(&lot.lock);
    if (!--lot.users)
        close(lot.file);
    pthread_mutex_unlock(&lot.lock);
}
