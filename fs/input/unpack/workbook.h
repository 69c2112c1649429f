/* xlsx workbooks, which are zip files of XML parts. */
#pragma once

#include "fs/input/unpack/walk.h"

/* Refuses the other documents that are zip files inside. */
int workbook_recognise(struct file_stream *zip, bool *is_workbook);

/* Gives each worksheet that is not hidden or empty as a member. */
int workbook_walk(struct walk *walk, struct file_stream *zip);
