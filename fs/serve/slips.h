/* Ways of posting a file that are easy to slip into, and that would lose or misread its rows. */
#pragma once

#include "fs/serve/http/exchange.h"

/* Before anything is stored. Fails with words that name the mend. */
int slips_check_post(const struct exchange *exchange);
/* For a post that gave neither a row nor a bad line. */
int slips_check_rowless(const struct exchange *exchange);
