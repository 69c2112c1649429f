/* Apache Parquet, with one flat row group for each group of rows. */
#pragma once

#include "fs/output/typed/operations.h"

extern const struct typed_operations PARQUET_OPERATIONS;
