/* Names in an archive that snapshots, checks and pushes need to know too. */
#pragma once

#include "store/disk/replace.h"

/* With no catalog, this file marks a snapshot that is still being taken. */
#define UNFINISHED_NAME "unfinished"
#define UNFINISHED_DRAFT UNFINISHED_NAME DRAFT_SUFFIX
#define RESERVE_NAME "reserve"

/* In a series' directory. */
#define REJECTED_NAME "rejected"
#define REJECTED_KIND "REJS"
