/* Circular lists whose links lie inside their items. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* A list's head, or an item's place in it. On its own, a link points at itself. */
struct link {
    struct link *previous, *next;
};

#define LINKED_ITEM(link, type, member) ((type *)(void *)((char *)(link)-offsetof(type, member)))

static inline void link_init(struct link *link)
{
    link->previous = link->next = link;
}

static inline bool link_is_alone(const struct link *link)
{
    return link->next == link;
}

/* Does nothing to a link that is alone. */
static inline void link_remove(struct link *link)
{
    link->previous->next = link->next;
    link->next->previous = link->previous;
    link_init(link);
}

/* Puts the link at the end of a list, from wherever it was. */
static inline void link_move_last(struct link *list, struct link *link)
{
    link_remove(link);
    *link = (struct link){list->previous, list};
    list->previous->next = link;
    list->previous = link;
}
