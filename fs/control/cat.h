/* What `cat` shares with `get`. */
#pragma once

#include "fs/control/requests.h"
#include "fs/files/content.h"
#include "fs/query/live.h"

#define CAT_CHUNK_BYTES (128 << 10)

/* As tree_find_origin, for the call's first argument. */
int cat_find_origin(struct archive *archive, const struct call *call, struct origin *origin,
                    const char **path);
int cat_content(struct content *content, struct call *call);
/* Until the stream ends, or the asker leaves. */
int cat_live(struct archive *archive, struct live *live, struct call *call);
