/* A workbook with one sheet. That is the last member of a zip file, and each group of rows is a
 * piece of it. */
#pragma once

#include "fs/output/typed/operations.h"

extern const struct typed_operations XLSX_OPERATIONS;
