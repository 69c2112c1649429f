#include "fs/input/json/json_items.h"

static bool ends_word(char byte)
{
    return (uint8_t)byte <= ' ' || byte == ',' || byte == ':' || byte == '"' ||
           (byte | 0x20) == '{' || (byte | 0x20) == '}';
}

const char *json_token_end(const char *start)
{
    const char *next = start + 1;
    if (*start == '"') {
        while (*(next = find_line_end_or(next, '"', '\\')) == '\\')
            next += is_line_end(next[1]) ? 1 : 2;
        return next + (*next == '"');
    }
    if (ends_word(*start))
        return next;
    while (!ends_word(*next))
        next++;
    return next;
}

bool json_string_closes(const char *start, const char *end)
{
    const char *quote = end - 1, *escapes = quote;
    while (escapes > start && escapes[-1] == '\\')
        escapes--;
    return quote > start && *quote == '"' && (quote - escapes) % 2 == 0;
}

static const char *skip_separators(const char *next)
{
    while ((uint8_t)*next <= ' ' || *next == ',' || *next == ':')
        next++;
    return next;
}

static struct slice take_value(const char **next)
{
    const char *start = skip_separators(*next), *end = start;
    size_t depth = 0;
    do {
        char folded = (char)(*end | 0x20); /* a square bracket becomes a brace */
        depth += (size_t)(folded == '{') - (size_t)(folded == '}');
        end = *end == '"' || !depth ? json_token_end(end) : end + 1;
    } while (depth);
    *next = end;
    return (struct slice){start, (size_t)(end - start)};
}

bool json_next(struct json_items *items)
{
    items->next = skip_separators(items->next);
    if (*items->next == '}' || *items->next == ']')
        return false;
    if (items->has_keys)
        items->key = json_unquoted(take_value(&items->next));
    items->value = take_value(&items->next);
    return true;
}

struct json_items json_first(struct slice container)
{
    struct json_items items = json_items_of(container);
    json_next(&items);
    return items;
}

size_t json_count(struct slice container)
{
    size_t count = 0;
    for (struct json_items items = json_items_of(container); json_next(&items);)
        count++;
    return count;
}

bool json_holds_containers(struct slice container)
{
    for (struct json_items items = json_items_of(container); json_next(&items);)
        if (!json_is_scalar(items.value))
            return true;
    return false;
}
