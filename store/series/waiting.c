#include "store/series/waiting.h"

#include <stdlib.h>

static struct waiting_text *find(const struct waiting_texts *list, uint64_t key)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].key == key)
            return &list->items[i];
    return NULL;
}

static bool make_room(struct buffer *buffer, size_t size)
{
    bool has_room = !size || buffer_reserve(buffer, size);
    buffer->failed = false;
    return has_room;
}

int waiting_prepare(struct waiting_texts *list, const struct waiting_change *change)
{
    if (!change->key || !change->more.length)
        return 0;
    struct waiting_text *waiting = find(list, change->key);
    if (!waiting) {
        if (array_reserve(&list->items, &list->capacity, list->count + 1, sizeof *list->items))
            return -ENOMEM;
        waiting = &list->items[list->count++];
        *waiting = (struct waiting_text){.key = change->key};
    }
    return make_room(&waiting->header, change->header.length) &&
                   make_room(&waiting->text, change->more.length)
               ? 0
               : -ENOMEM;
}

void waiting_apply(struct waiting_texts *list, const struct waiting_change *change)
{
    struct waiting_text *waiting = change->key ? find(list, change->key) : NULL;
    if (!waiting)
        return;
    struct buffer *text = &waiting->text;
    uint64_t read = change->from - waiting->offset;
    if (read >= text->size)
        text->size = 0;
    else if (read)
        memmove(text->data, text->data + read, text->size -= read);
    waiting->offset = change->from;
    if (change->more.length) {
        text->size = change->kept < text->size ? change->kept : text->size;
        buffer_put(text, change->more.text, change->more.length);
        if (change->header.length) {
            buffer_clear(&waiting->header);
            buffer_put(&waiting->header, change->header.text, change->header.length);
        }
    }
    waiting_tidy(list);
}

static void release_one(struct waiting_text *waiting)
{
    buffer_release(&waiting->header);
    buffer_release(&waiting->text);
}

void waiting_tidy(struct waiting_texts *list)
{
    for (size_t i = list->count; i--;) {
        if (!list->items[i].text.size) {
            release_one(&list->items[i]);
            list->items[i] = list->items[--list->count];
        }
    }
}

struct waiting_change waiting_restate(const struct waiting_text *waiting)
{
    return (struct waiting_change){waiting->key,
                                   waiting->offset,
                                   0,
                                   {waiting->header.data, waiting->header.size},
                                   {waiting->text.data, waiting->text.size}};
}

void waiting_release(struct waiting_texts *list)
{
    for (size_t i = 0; i < list->count; i++)
        release_one(&list->items[i]);
    free(list->items);
    *list = (struct waiting_texts){0};
}
