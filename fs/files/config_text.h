/* Text on its way into `config`. Settings apply at close, all or none. Failures have words. */
#pragma once

#include "store/series.h"

/* Adds to the text that waits. The shell ignores close, so a bad line fails already here, and a
 * first write of one line is judged as if nothing followed. A failure drops all the text. */
int config_text_add(struct series *series, struct buffer *text, struct slice bytes, bool is_first);
/* A last line with no newline is applied, and kept in case more of it comes. */
int config_text_apply(struct series *series, struct buffer *text);
