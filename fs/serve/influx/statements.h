/* The two statements of InfluxQL that clients send before they write. */
#pragma once

#include "store/base/bytes.h"

enum statement { STATEMENT_NONE, STATEMENT_CREATE_DATABASE, STATEMENT_SHOW_DATABASES };

/* Takes the next one off *text, or gives STATEMENT_NONE at its end. Leaves a database's name in
 * `name`, with a NUL after it. -EINVAL for anything else. */
int statement_take(const char **text, enum statement *out, struct buffer *name);
