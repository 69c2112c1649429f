/* Looking at a call's input before a series is made for it, so that a file which is refused whole
 * leaves none behind. To remove one afterwards could take another writer's rows along. */
#pragma once

#include "fs/control/requests.h"

/* A call that only gives the same input again. */
struct vetted_input {
    struct call call; /* first, so that a call leads back to it */
    struct buffer bytes;
    size_t given;
};

/* Reads all the input. Fails as an ingest would for a packed file that is cut, damaged or too
 * large, and for a known format that is no text. Release `bytes` whatever it returns. */
int vet_input(struct call *call, struct vetted_input *out);
