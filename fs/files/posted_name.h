/* The names of the folders and series that stand for InfluxDB's databases and measurements, which
 * may be any bytes. docs/influx.md gives the rule. Stored archives depend on it. */
#pragma once

#include "store/archive.h"
#include "store/base/bytes.h"

/* `given` is not empty. No two give the same name. */
void posted_name(struct slice given, bool is_at_root, char out[ENTRY_NAME_MAX + 1]);

/* Finds what gives this name, and its length, which is 0 if nothing does or the name was cut. */
size_t posted_name_undo(const char *name, bool is_at_root, char out[ENTRY_NAME_MAX + 1]);
