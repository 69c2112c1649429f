/* The spelling for Windows and Samba, which refuse a name that holds ':' or ends in a dot.
 *
 * Any character may be part of a field or a text, so none is free to stand for ':'. But an empty
 * item of a list means nothing. So in an argument with no ':', ",," is ':', and a comma after a
 * last dot is left out. Only arguments that would refuse both may take this spelling, which rules
 * out those that are just names. */
#pragma once

#include "fs/path/query.h"
#include "store/base/slice.h"

/* Gives an argument its usual spelling, in the query's allocations if it has the other. */
int respell(struct query *query, struct slice *text);
