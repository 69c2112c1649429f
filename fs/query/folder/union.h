/* One schema for all members of a folder. */
#pragma once

#include "fs/query/folder/folder.h"

/* Fills in the folder's schema, clashes, key and main field, and its members' fields. The ledger,
 * which may be NULL, has the ids that names have had before, and learns the new ones. */
int unite_fields(struct folder *folder, struct ledger *ledger);

/* -ENOENT, with words that name both series, if the field clashes. */
int refuse_clash(const struct folder *folder, uint32_t field);
/* The same for each field that the selection wants or tests. */
int refuse_clashes(const struct folder *folder, const struct selection *selection);
