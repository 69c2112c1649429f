/* Joining segments that were fitted apart, and cutting them to make room for others. */
#pragma once

#include "index/model_segment.h"

/* Each key's latest segment, its tail. All zeros has none. */
struct linker {
    struct segment_list tails; /* by key; with empty times where a key has none */
};

/* Builds or removes the bridge to each segment, and makes it its key's tail. A key's segments must
 * come in time order. */
int linker_link(struct linker *linker, struct model_segment *segments, size_t count);
/* The reach of a key's tail, or REACH_UNKNOWN. */
int64_t linker_reach(const struct linker *linker, uint32_t key);

/* Forgets the tails from which no bridge can reach past `time`. */
void linker_settle(struct linker *linker, int64_t time);
/* Appends the tails. Linking them restores the linker. */
int linker_tails(const struct linker *linker, struct segment_list *out);
/* Whether later segments would be linked as they were from these tails. */
bool linker_matches(const struct linker *linker, const struct segment_list *tails);
void linker_release(struct linker *linker);

/* Given the tails at `time`, the latest time that no later segment's bridge can cover. */
int64_t tails_settled(const struct segment_list *tails, int64_t time);

/* Appends the part of each segment that lies within `times`. */
int segments_clip(const struct segment_list *list, struct span times, struct segment_list *out);
/* Cuts `times` out of every segment. */
int segments_cut_span(struct segment_list *list, struct span times);
/* Adds `newer`, whose segments take the place of what the list has for the same key and times.
 * Reorders both. */
int segments_overlay(struct segment_list *list, struct segment_list *newer);
