/* What the two halves of the fault device share. */
#pragma once

#include <pthread.h>

#include "tests/support/fault_device.h"

/* A write that is not synced yet, or without bytes a truncation. */
struct change {
    uint64_t offset;
    struct buffer bytes;
};

struct inode {
    bool is_directory;
    struct buffer cached, durable;
    struct change *changes;
    size_t change_count, change_capacity;
    uint64_t spoiled; /* 1 more than the offset of an unreadable byte, or 0 */
};

struct name {
    char path[IO_PATH_MAX];
    size_t inode;
};

struct names {
    struct name *items;
    size_t count, capacity;
};

/* Takes one name away and gives another, in one step. Either may be empty. */
struct renaming {
    char from[IO_PATH_MAX];
    struct name to;
};

struct device {
    struct io io;
    pthread_mutex_t lock;
    struct inode *inodes;
    size_t inode_count, inode_capacity;
    struct names names, durable_names;
    struct renaming *renamings; /* not synced yet */
    size_t renaming_count, renaming_capacity;
    void (*hook)(void *context, bool changed);
    void *context;
    bool in_hook, fails_only_syncs;
    uint64_t passes_left, failures_left, capacity;
    struct device_counts counts;
};

#define GROW(items, count, capacity)                                                               \
    (must(array_reserve(&(items), &(capacity), (count) + 1, sizeof *(items))), &(items)[(count)++])

/* Ends the program unless `status` is 0. */
void must(int status);

void device_enter(struct device *device);
void device_leave(struct device *device);

struct name *names_find(const struct names *names, const char *path);
void names_apply(struct names *names, const struct renaming *renaming);
/* Whether `path` lies directly in `directory`. */
bool lies_in(const char *path, const char *directory);
/* Writes, or with NULL bytes truncates. Gaps read as zeros. */
void contents_change(struct buffer *contents, uint64_t offset, const void *bytes, size_t size);
