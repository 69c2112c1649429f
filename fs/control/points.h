/* The requests behind InfluxDB's calls. A database is a folder at the top of the archive, which has
 * a series for each measurement. */
#pragma once

#include "fs/control/requests.h"

/* Stores a batch of line protocol. -EINVAL if lines were bad, and the others are stored; -EMSGSIZE
 * if it has too many measurements, and nothing is. After any other failure it should be sent again.
 */
int request_points(struct archive *archive, struct call *call);
int request_make_database(struct archive *archive, struct call *call);
/* Gives the names of the folders, each with a NUL after it. */
int request_databases(struct archive *archive, struct call *call);
