/* Rebuilding the manifest of a series that has lost both copies. */
#pragma once

struct series;

#define REBUILT_WORDS                                                                              \
    "kept every sound row; settings, deletions, rollups and models are lost, and so are the "      \
    "names of fields that no log has"

/* Does nothing if the series is loaded. Takes the locks itself. */
int series_rebuild(struct series *series);
