/* A series at one moment. A view never changes, blocks no writer, and keeps the files it needs
 * until it is released. Safe from any thread. */
#pragma once

#include "store/rows/policy.h"

struct view;

struct view *view_retain(struct view *view);
/* Accepts NULL. */
void view_release(struct view *view);

const struct schema *view_schema(const struct view *view);
const struct properties *view_properties(const struct view *view);
const struct policy *view_policy(const struct view *view);

/* Two views of a series with the same version have the same rows, fields and settings. */
uint64_t view_version(const struct view *view);
/* Changes only with the fields or the settings. */
uint64_t view_config_version(const struct view *view);
/* The arrival number of the next appended row. Held rows show with numbers from here on. */
int64_t view_next_arrival(const struct view *view);
/* Covers every row's time, without reading any file. May be too wide after deletion or expiry. */
struct span view_time_bounds(const struct view *view);
/* Stored blocks, the unsealed ones included. */
uint64_t view_block_count(const struct view *view);
