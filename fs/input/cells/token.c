#include "fs/input/cells/token.h"

#include <stdlib.h>

void tokens_release(struct tokens *tokens)
{
    free(tokens->items);
    buffer_release(&tokens->unescaped);
    buffer_release(&tokens->names);
    *tokens = (struct tokens){0};
}
