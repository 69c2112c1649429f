/* Keeping an io from io_open_remote up to date. */
#pragma once

#include "store/disk/io.h"
#include "store/remote/s3.h"

struct s3 *reader_s3(struct io *io);

/* Fetches the names again, or returns S3_UNCHANGED. Do not call while the catalog is being read. */
int reader_renew_catalog(struct io *io);
/* S3_UNCHANGED if what was last loaded of the series is still its latest push, and else 0. */
int reader_poll_series(struct io *io, uint64_t series);
/* Makes the series' next load fetch its latest push. Do not call while it is being loaded. */
void reader_forget_series(struct io *io, uint64_t series);
