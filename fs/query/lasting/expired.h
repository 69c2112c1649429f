/* Following values through the time in which some are known only by their rollups. */
#pragma once

#include "fs/query/lasting/field_reader.h"
#include "fs/query/lasting/tracks.h"

/* Gives the tracks the values within `times`, which is the start of `followed`. Comes after their
 * other neighbours. The answer is exact, or else this fails with -ENOENT and words. */
int follow_expired(struct field_reader *reader, struct tracks *tracks, struct span times,
                   struct span followed);
