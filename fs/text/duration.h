/* Durations as text: "15m", "1.5h", "1h30m", "2w", in the units ns us ms s m h d w mo y. */
#pragma once

#include "index/calendar.h"

#define DURATION_UNIT_NAMES "ns us ms s m h d w mo y"
#define DURATION_TEXT_MAX 32

/* True if the whole text is a duration of 0 or more. Days and longer follow the calendar, unless
 * they have a fraction or stand beside shorter units ("1.5d", "1d12h"): such a day is 24 hours. */
bool duration_parse(const char *text, size_t length, struct duration *out);

/* The same, for a duration above 0. -EINVAL with words that name the units. */
int duration_read(const char *text, size_t length, struct duration *out);

/* Prints what duration_parse reads back, in the largest unit that fits. Returns `out`. */
const char *duration_text(char out[DURATION_TEXT_MAX], struct duration duration);

/* The typical length, for estimates: a day has 24 hours and a month 30.44 days. Saturates. */
int64_t duration_typical_nanos(struct duration duration);
