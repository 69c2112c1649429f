/* Answers that are rows, in a typed format. The whole file is made at once, from the columns. */
#pragma once

#include "fs/query/answer/answer.h"

int typed_rows_render(const struct plan *plan, struct answer *answer);
