/* Asking a path on behalf of a request's caller. */
#pragma once

#include "fs/fuse/inodes.h"

/* The origin of that path, with the caller's rights. It is valid during the request. */
void origin_of_request(fuse_req_t request, const struct identity *identity,
                       struct kept_origin *out);

/* The audience of a result that is opened from that origin. */
uint64_t audience_of(const struct origin *origin, const char *path);

/* Puts a failure in `errors`, for this caller alone if the path is private. Returns `status`. */
int note_for_request(fuse_req_t request, const struct identity *identity, int status);
