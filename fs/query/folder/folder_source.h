/* A folder as a source of rows. */
#pragma once

#include "fs/query/folder/folder.h"

/* Borrows the folder. */
struct row_source folder_source(const struct folder *folder);

/* The folder behind a source, or NULL if it is of another kind. */
const struct folder *source_folder(struct row_source source);
