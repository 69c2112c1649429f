/* Finding each sensor's values next to a span, however far away they are. */
#pragma once

#include "fs/query/lasting/field_reader.h"
#include "fs/query/lasting/tracks.h"

/* Tells the tracks the last two values of `side` if `is_before`, and else its first two. */
int find_neighbours(struct field_reader *reader, struct tracks *tracks, struct span side,
                    bool is_before);
