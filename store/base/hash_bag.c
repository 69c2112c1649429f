#include "store/base/hash_bag.h"

#include <errno.h>
#include <string.h>

#define LEAST_CAPACITY 1024
/* A hash, its count, and two slots. */
#define ITEM_BYTES (sizeof(uint64_t) + 3 * sizeof(uint32_t))

static int grow(struct hash_bag *bag, size_t more)
{
    struct hash_bag grown = {.capacity = LEAST_CAPACITY, .left = bag->left};
    size_t kept = bag->left < bag->count ? bag->left : bag->count;
    while (grown.capacity < kept + kept / 2 + more)
        grown.capacity *= 2;
    int status = grown.capacity > INT32_MAX
                     ? -ENOMEM
                     : large_memory_get(grown.capacity * ITEM_BYTES, &grown.memory);
    if (status)
        return status;
    grown.hashes = grown.memory.bytes;
    grown.counts = (uint32_t *)(grown.hashes + grown.capacity);
    for (size_t i = bag->next; i < bag->count; i++) {
        if (bag->counts[i]) {
            grown.hashes[grown.count] = bag->hashes[i];
            grown.counts[grown.count++] = bag->counts[i];
        }
    }
    hash_bag_release(bag);
    *bag = grown;
    return 0;
}

int hash_bag_put(struct hash_bag *bag, const uint64_t *hashes, size_t count)
{
    int status = bag->count + count > bag->capacity ? grow(bag, count) : 0;
    if (status || !count)
        return status;
    memcpy(bag->hashes + bag->count, hashes, count * sizeof *hashes);
    for (uint32_t *at = bag->counts + bag->count, *end = at + count; at < end; at++)
        *at = 1;
    bag->count += count;
    bag->left += count;
    return 0;
}

static uint32_t *slot_of(const struct hash_bag *bag, uint64_t hash)
{
    uint32_t *slot = hash_slots_first(&bag->slots, hash);
    while (*slot && bag->hashes[*slot - 1] != hash)
        slot = hash_slots_next(&bag->slots, slot);
    return slot;
}

/* Equal hashes are counted at the last of them, which `next` cannot have passed. */
static void index_the_rest(struct hash_bag *bag)
{
    if (!bag->slots.slots)
        bag->slots = hash_slots_in(bag->counts + bag->capacity, bag->capacity);
    for (size_t i = bag->indexed > bag->next ? bag->indexed : bag->next; i < bag->count; i++) {
        uint32_t *slot = slot_of(bag, bag->hashes[i]);
        if (*slot) {
            bag->counts[i] += bag->counts[*slot - 1];
            bag->counts[*slot - 1] = 0;
        }
        *slot = (uint32_t)i + 1;
    }
    bag->indexed = bag->count;
}

static uint32_t *count_of(struct hash_bag *bag, uint64_t hash)
{
    if (!bag->left)
        return NULL;
    while (!bag->counts[bag->next])
        bag->next++;
    if (bag->hashes[bag->next] == hash)
        return &bag->counts[bag->next];
    index_the_rest(bag);
    uint32_t found = *slot_of(bag, hash);
    return found && bag->counts[found - 1] ? &bag->counts[found - 1] : NULL;
}

bool hash_bag_has(struct hash_bag *bag, uint64_t hash)
{
    return count_of(bag, hash) != NULL;
}

bool hash_bag_take(struct hash_bag *bag, uint64_t hash)
{
    uint32_t *count = count_of(bag, hash);
    if (count) {
        --*count;
        bag->left--;
    }
    return count != NULL;
}

size_t hash_bag_take_in_order(struct hash_bag *bag, const uint64_t *hashes, size_t count)
{
    while (bag->left && !bag->counts[bag->next])
        bag->next++;
    size_t taken = 0, next = bag->next,
           most = bag->count - next < count ? bag->count - next : count;
    while (taken < most && bag->hashes[next] == hashes[taken] && bag->counts[next] == 1) {
        bag->counts[next++] = 0;
        taken++;
    }
    bag->next = next;
    bag->left -= taken;
    return taken;
}

void hash_bag_release(struct hash_bag *bag)
{
    large_memory_release(&bag->memory);
    *bag = (struct hash_bag){0};
}
