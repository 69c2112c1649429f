/* xlsx workbooks, which are zip files of XML parts. */
#pragma once

#include "fs/input/unpack/walk.h"

#define PART_NAME_BYTES 256

/* Gives the name of the part that lists the sheets, or "" for an ordinary zip file. Refuses the
 * other documents that are zip files inside. */
int workbook_recognise(struct file_stream *zip, char main_part[PART_NAME_BYTES]);

/* Gives each worksheet that is not hidden or empty as a member. */
int workbook_walk(struct walk *walk, struct file_stream *zip, const char *main_part);
