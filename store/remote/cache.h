/* Byte ranges of immutable objects, in bounded memory. Safe from any thread. */
#pragma once

#include "store/disk/io.h"
#include "store/remote/s3.h"

#define PART_KIND "PART"

struct cache;

struct object {
    char key[IO_PATH_MAX];
    uint64_t size;
    struct span index; /* a range that is read in small steps, so is fetched whole */
    uint64_t hash;     /* the contents_hash of a journal's part, else 0 */
};

/* Contacts nothing. A limit of 0 stands for the default. */
int cache_open(const struct address *address, uint64_t limit, struct cache **out);
/* Accepts NULL. */
void cache_close(struct cache *cache);
struct s3 *cache_s3(const struct cache *cache);

/* The bytes must lie within the object. */
int cache_read(struct cache *cache, const struct object *object, uint64_t offset, void *bytes,
               size_t size);

/* Never 0. */
uint64_t contents_hash(const void *bytes, size_t size);
