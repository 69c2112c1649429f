/* Times that tests spell out. */
#pragma once

#include "fs/text/timestamp.h"

/* Scans and resolves a whole text that spells at least a day. */
bool time_parse(const char *text, size_t length, const struct zone *zone, int64_t *time);
