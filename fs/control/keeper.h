/* A thread that holds an archive whenever no other process does, and answers the control socket as
 * a daemon would. It hands the archive to a mount that asks, and takes it back afterwards. */
#pragma once

#include "fs/control/archive_spec.h"

struct keeper;

/* Fails if the archive cannot be opened, unless that is because another process has it. `spec` is
 * borrowed. Later failures are told to `complain`, from the keeper's thread. */
int keeper_start(const struct archive_spec *spec, void (*complain)(const char *words),
                 struct keeper **out);
/* Returns how closing the archive went. */
int keeper_stop(struct keeper *keeper);

/* For a mount that finds the archive busy. Until the caller closes *claim, which starts as -1, no
 * keeper takes the archive. Returns whether one has it now, and is letting go. */
bool keeper_ask(const char *archive, int *claim);
