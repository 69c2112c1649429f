/* Listed names never go away, and yet tools must be able to make them: in a new directory, and
 * after removing them. So to a caller who is about to make one, such a name looks absent. */
#pragma once

#include "fs/fuse/place.h"

int vacancies_new(struct vacancies **out);
/* Accepts NULL. */
void vacancies_free(struct vacancies *vacancies);

/* Record that a listed name was removed, or made again. */
void vacancy_open(const struct place *place, bool took_rows);
void vacancy_fill(const struct place *place);

/* Whether to answer this caller's lookup of a name of that kind with ENOENT. */
bool place_looks_vacant(const struct place *place, enum name_kind kind);

/* Whether a name that a folder has no entry for starts a query, for this caller. It must look
 * absent to one who may be about to give it to a series, or who asks whether a series has it. */
bool place_opens_query(const struct place *place);

/* Whether this thread's process deleted rows by removing the name of this inode. True only once. */
bool vacancy_took_rows(const struct inode *inode, pid_t thread);
