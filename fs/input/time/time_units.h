/* The units that times are counted in, as names and cells spell them. Each is in nanoseconds. */
#pragma once

#include "fs/input/cells/token.h"
#include "fs/input/cells/words.h"
#include "fs/input/time/time_names.h"

/* Of a unit such as years or frames, which has no fixed length. */
#define UNIT_UNFIXED (-1)

/* 0 unless the word is a unit wherever it stands in a name. */
int64_t unit_of_word(struct slice word);
/* 0 unless the whole text is one: "hr", "[Minuten]", "1/100 s". */
int64_t unit_of_text(struct slice text);
/* The same for the part of a name in which a unit stands: "Time (hr)", "Zeit/Std", "time_day". */
int64_t unit_of_name(struct slice name);

/* Reads "12.5 s", "1h 2m 3s" or "2 days 03:04:05". *unit is that of its first number. */
bool elapsed_read(struct slice text, int64_t *nanos, int64_t *unit);
/* Reads 75:30, 1:02.5 or 26:14:16, as a stopwatch shows them. `unit` is that of the first number.
 */
bool stopwatch_read(struct slice text, int64_t unit, int64_t *nanos);

/* Rigol's oscilloscopes number their samples, under a line that starts with "Sequence" and ends
 * with the first one's time and the step, in seconds. False for any other line. */
bool sample_scale_read(const struct tokens *line, struct time_hints *out);
