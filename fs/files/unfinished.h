/* The writers of files that have a gap, or are short of their announced length. restic closes such
 * a file after each piece, and opens it again for the next. wget does the same after a broken
 * connection, which matters for a packed file, since its parts cannot be read alone. Safe from any
 * thread. */
#pragma once

#include "fs/files/passing.h"
#include "fs/files/writer.h"

/* Past this many, the one that has rested longest is closed. */
#define UNFINISHED_MOST_FILES 256

struct unfinished;

/* A file that has rested for `patience` gets a note in `errors`. */
int unfinished_new(int64_t patience, struct unfinished **out);
/* Closes the writers. Accepts NULL. */
void unfinished_free(struct unfinished *unfinished);

/* As writer_open. An open that neither creates, empties nor appends gets the writer of a file that
 * is short. One that appends gets the writer that was left for its thread. One that starts the file
 * anew closes that writer. */
int unfinished_open_writer(struct unfinished *unfinished, struct passing_name name, int flags,
                           pid_t thread, struct writer **out);
/* Call it after each change to a writer. It keeps the writer for as long as that is unfinished. */
int unfinished_track(struct unfinished *unfinished, struct passing_name name,
                     struct writer *writer);
/* As writer_close, but a writer that is short stays for the next open. So does that of a cut packed
 * file, if `thread`, which opened it, is known to resume. */
int unfinished_close_writer(struct unfinished *unfinished, struct passing_name name, pid_t thread,
                            struct writer *writer);

bool unfinished_has(struct unfinished *unfinished, struct passing_name name);
/* Gives up on the file of this name. */
void unfinished_drop(struct unfinished *unfinished, struct passing_name name);
