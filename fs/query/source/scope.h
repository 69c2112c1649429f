/* The series beside its own that a path has reached, each at one moment. This is the only way to
 * them, and it goes by the caller's rights. Safe from any thread. */
#pragma once

#include "fs/path/query.h"
#include "fs/query/source/origin.h"

struct scope;

/* Copies what it needs of the origin. */
int scope_open(const struct origin *origin, struct scope **out);
/* Accepts NULL. */
void scope_close(struct scope *scope);

const struct origin *scope_origin(const struct scope *scope);

/* Lets a path that is parsed in the context reach through the scope. */
void scope_lend(struct scope *scope, struct path_context *context);

/* The series of that name, or "folder/name", beside the origin. The view is borrowed, and the same
 * name gives the same one again. -ENOENT with words, which are the same whether it is not there or
 * may not be read. */
int scope_sibling(struct scope *scope, const char *name, struct view **out);

/* Mixes the views that were reached into a version. Changes nothing if there are none. */
uint64_t scope_version(struct scope *scope, uint64_t version);
