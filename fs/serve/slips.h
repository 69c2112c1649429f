/* Ways of posting a file that are easy to slip into, and that would lose or misread its rows. */
#pragma once

#include "fs/serve/http/exchange.h"

/* Before anything is stored. Fails with words that name the mend. */
int slips_check_post(const struct exchange *exchange);
/* The body, or a copy in `room` with the newline that a lone line lacks. Without that, a reading
 * such as 20 could be the start of a time, and would be refused as cut. Check `room` afterwards. */
struct slice slips_end_line(const struct exchange *exchange, struct buffer *room);
/* For a post that gave neither a row nor a bad line. */
int slips_check_rowless(const struct exchange *exchange);
