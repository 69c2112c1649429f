/* A disk in memory, behind the store's I/O seam. It knows what has been synced, so it can tell what
 * power loss may leave, and it fails, fills up or rots on request. Safe from any thread. */
#pragma once

#include "store/disk/io.h"
#include "tests/support/testing.h"

struct device;

struct device *device_new(void);
void device_free(struct device *device);
struct io *device_io(struct device *device);

enum outage {
    OUTAGE_KILL,     /* only the process dies: nothing is lost, and nothing more is synced */
    OUTAGE_DROP,     /* all that was not synced is lost */
    OUTAGE_SCRAMBLE, /* each unsynced write or change of a name is kept, lost or torn by chance */
};

/* A new device with what this one would hold after the outage. `random` is for OUTAGE_SCRAMBLE. */
struct device *device_after(struct device *device, enum outage outage, struct random *random);

/* Calls `hook` after each operation, which may use the device meanwhile. NULL ends that. */
void device_watch(struct device *device, void (*hook)(void *context, bool changed), void *context);

/* Lets `after` operations pass, then fails `count` of them with -EIO. A write that fails is half
 * done. A sync that fails drops the file's unsynced writes, though reads still see them. */
void device_fail(struct device *device, uint64_t after, uint64_t count);
/* The same, counting only syncs. */
void device_fail_syncs(struct device *device, uint64_t after, uint64_t count);
/* Writes that would take the files' sizes past this fail with -ENOSPC. */
void device_set_capacity(struct device *device, uint64_t bytes);

struct device_counts {
    uint64_t operations, syncs, failures, bytes_read;
    uint64_t bytes, unsynced_bytes; /* that the files have now */
};

struct device_counts device_counts(struct device *device);

/* Appends the paths of all files, each with its NUL. */
void device_list_files(struct device *device, struct buffer *paths);
/* These change a file behind the store's back. */
void device_flip(struct device *device, const char *path, uint64_t offset, uint8_t bits);
/* Makes every read of this byte fail, as on a bad sector. */
void device_spoil(struct device *device, const char *path, uint64_t offset);

/* Whether this thread is inside a device, whose allocations must not be made to fail. */
bool device_is_running(void);
