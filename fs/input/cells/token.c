#include "fs/input/cells/token.h"

#include <stdlib.h>

bool tokens_have_name(const struct tokens *tokens, const char *name)
{
    for (size_t at = 0; at < tokens->names.size; at += strlen(tokens->names.data + at) + 1)
        if (!strcmp(tokens->names.data + at, name))
            return true;
    return false;
}

void tokens_release(struct tokens *tokens)
{
    free(tokens->items);
    buffer_release(&tokens->unescaped);
    buffer_release(&tokens->names);
    *tokens = (struct tokens){0};
}
