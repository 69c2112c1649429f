/* Telling a README, or a sheet of notes, from the tables beside it. */
#pragma once

#include "store/base/slice.h"

bool name_may_be_notes(const char *path);
/* For a member with such a name, and all of its text. */
bool member_is_notes(const char *path, struct slice text);
