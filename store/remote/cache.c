#include "store/remote/cache.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "store/base/failure.h"
#include "store/remote/envelope.h"

#define DEFAULT_LIMIT ((uint64_t)64 << 20)

/* A fetch takes at least a typical block. Sequential reads fetch GROWTH times more each time. */
enum { LEAST_FETCH = 24 << 10, MOST_FETCH = 4 << 20, INDEX_FETCH = 512 << 10, GROWTH = 4 };
enum { CHEAPER_THAN_A_REQUEST = 128 << 10 }; /* a read may skip this much and count as sequential */

struct range {
    uint64_t object, offset, size;
    struct buffer bytes; /* empty while one thread fetches it and others wait */
    struct range *next;
};

struct cache {
    struct s3 *s3;
    uint64_t limit;
    pthread_mutex_t lock;
    pthread_cond_t fetched;
    struct range *ranges; /* the latest used first */
};

uint64_t contents_hash(const void *bytes, size_t size)
{
    return XXH3_64bits(bytes, size) | 1;
}

int cache_open(const struct address *address, uint64_t limit, struct cache **out)
{
    struct cache *cache = calloc(1, sizeof *cache);
    int status = cache ? s3_open(address, &cache->s3) : -ENOMEM;
    if (status) {
        free(cache);
        return status;
    }
    cache->limit = limit ? limit : DEFAULT_LIMIT;
    pthread_mutex_init(&cache->lock, NULL);
    pthread_cond_init(&cache->fetched, NULL);
    *out = cache;
    return 0;
}

static void drop(struct range **link)
{
    struct range *range = *link;
    *link = range->next;
    buffer_release(&range->bytes);
    free(range);
}

void cache_close(struct cache *cache)
{
    if (!cache)
        return;
    while (cache->ranges)
        drop(&cache->ranges);
    s3_close(cache->s3);
    pthread_cond_destroy(&cache->fetched);
    pthread_mutex_destroy(&cache->lock);
    free(cache);
}

struct s3 *cache_s3(const struct cache *cache)
{
    return cache->s3;
}

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* Moves the range that holds that byte to the front. */
static struct range *find(struct cache *cache, uint64_t object, uint64_t offset)
{
    for (struct range **link = &cache->ranges, *range; (range = *link); link = &range->next) {
        if (range->object == object && offset - range->offset < range->size) {
            *link = range->next;
            range->next = cache->ranges;
            return cache->ranges = range;
        }
    }
    return NULL;
}

static const struct range *find_just_before(const struct cache *cache, const struct range *next)
{
    const struct range *range = cache->ranges;
    while (range && (range->object != next->object ||
                     next->offset - (range->offset + range->size) > CHEAPER_THAN_A_REQUEST))
        range = range->next;
    return range;
}

/* Widens a range that a reader wants to what is worth fetching with it. */
static void plan_fetch(struct cache *cache, const struct object *object, struct range *range)
{
    uint64_t index = (uint64_t)object->index.first, end = object->size;
    if (object->hash || object->size <= LEAST_FETCH) {
        range->offset = 0;
        range->size = end;
    } else if (range->offset >= index && range->offset <= (uint64_t)object->index.last) {
        range->offset -= (range->offset - index) % INDEX_FETCH;
        range->size = INDEX_FETCH;
        end = (uint64_t)object->index.last + 1;
    } else {
        const struct range *before = find_just_before(cache, range);
        uint64_t ahead = least(before ? GROWTH * before->size : LEAST_FETCH, cache->limit / 8);
        range->size = least(range->size > ahead ? range->size : ahead, MOST_FETCH);
        end = range->offset < index ? least(index, end) : end;
    }
    range->size = least(range->size, end - range->offset);
}

static int fetch(struct s3 *s3, const struct object *object, const struct range *range,
                 struct buffer *out)
{
    int status = object->hash ? envelope_get(s3, object->key, PART_KIND, NULL, out)
                              : s3_get_range(s3, object->key, range->offset, range->size, out);
    if (status == -ENOENT)
        return fail(EIO,
                    "%s; if a later push replaced it, try again, and otherwise push again "
                    "from an archive that has it",
                    failure_text(status));
    if (!status && out->size != range->size)
        return s3_fail_damaged(s3, object->key, "cut short");
    if (!status && object->hash && contents_hash(out->data, out->size) != object->hash)
        return s3_fail_damaged(s3, object->key, "its checksum");
    return status;
}

/* Each range counts as larger than it is, which bounds the number of small ones. */
static void evict(struct cache *cache, const struct range *spared)
{
    uint64_t total = spared->bytes.capacity;
    for (struct range **link = &cache->ranges; *link;) {
        const struct range *range = *link;
        bool movable = range != spared && range->bytes.size;
        total += movable ? range->bytes.capacity + LEAST_FETCH / 2 : 0;
        if (movable && total > cache->limit)
            drop(link);
        else
            link = &(*link)->next;
    }
}

/* Lets go of the lock while the request runs. */
static int add_range(struct cache *cache, const struct object *object, struct range wanted)
{
    struct range *range = malloc(sizeof *range);
    if (!range)
        return -ENOMEM;
    *range = wanted;
    plan_fetch(cache, object, range);
    range->next = cache->ranges;
    cache->ranges = range;
    pthread_mutex_unlock(&cache->lock);
    struct buffer bytes = {0};
    int status = fetch(cache->s3, object, range, &bytes);
    pthread_mutex_lock(&cache->lock);
    range->bytes = bytes;
    struct range **link = &cache->ranges;
    while (*link != range)
        link = &(*link)->next;
    if (status)
        drop(link);
    else
        evict(cache, range);
    pthread_cond_broadcast(&cache->fetched);
    return status;
}

int cache_read(struct cache *cache, const struct object *object, uint64_t offset, void *bytes,
               size_t size)
{
    uint64_t id = contents_hash(object->key, strlen(object->key));
    int status = 0;
    pthread_mutex_lock(&cache->lock);
    for (size_t done = 0; !status && done < size;) {
        uint64_t at = offset + done;
        const struct range *range = find(cache, id, at);
        if (!range) {
            status = add_range(cache, object, (struct range){id, at, .size = size - done});
        } else if (!range->bytes.size) {
            pthread_cond_wait(&cache->fetched, &cache->lock);
        } else {
            size_t count = least(size - done, range->offset + range->size - at);
            memcpy((char *)bytes + done, range->bytes.data + (at - range->offset), count);
            done += count;
        }
    }
    pthread_mutex_unlock(&cache->lock);
    return status;
}
