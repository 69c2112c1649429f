/* Looking at an archive's files from outside, and mending them: for checks and object storage. */
#pragma once

#include "store/meta/catalog.h"
#include "store/series/edit.h"

struct io *archive_io(const struct archive *archive);
struct catalog *archive_catalog(struct archive *archive);
/* -EROFS unless the archive may be changed. */
int archive_check_writable(const struct archive *archive);
/* Stores a record's new facts, and tells its series. Needs the catalog's lock. */
int archive_store_record(struct archive *archive, const struct record_facts *facts);
/* For a read-only archive: reads the catalog again. */
int archive_reload_names(struct archive *archive);

/* Makes sure that a walk meets every series in the catalog, and not just those asked for so far. */
int archive_list_all_series(struct archive *archive);
/* A walk, which ends with NULL. It needs no lock, and meets removed series too. */
struct series *archive_first_series(const struct archive *archive);
struct series *series_next(const struct series *series);
/* Unloads the series that were idle longest, if too much is loaded. Call with no lock held. */
void archive_unload_idle(struct archive *archive);

/* In between, no removed series loses its files or comes back. Call with no lock held. */
void archive_pause_undo(struct archive *archive);
void archive_resume_undo(struct archive *archive);

/* In between, the series neither loads nor writes to its manifests or journals, and other threads
 * that use it wait. Returns its manifest, or NULL if it is not loaded. */
const struct manifest *series_pause(struct series *series);
void series_resume(struct series *series);

/* The next two need the series to be paused. */
/* For a read-only archive: its files have changed, so they are to be loaded anew. */
void series_outdate(struct series *series);
/* For a series that is not loaded: a manifest of what the logs from `first_log` on tell by
 * themselves. *first_arrival is that of their first row, or INT64_MAX. */
int series_read_logs_alone(struct series *series, uint64_t first_log, struct manifest **out,
                           int64_t *first_arrival);

/* Whether it is watched, or is loaded and was used within `nanos`. */
bool series_is_in_use(struct series *series, int64_t nanos);
/* Loads it, unless it is loaded. */
int series_try_loading(struct series *series);

/* Visits each log as the series knows it, while none is written to. Stops at a status that is not
 * 0. */
typedef int log_visitor(void *context, const struct journal *log, uint64_t serial);
int series_visit_logs(struct series *series, log_visitor *visit, void *context);
/* Sets the logs aside, and seals what is sound of them. Needs the upkeep lock. */
int series_repair_logs(struct series *series, bool *lost_rows);
/* Sets a damaged journal of rejected lines aside, and goes on with what is sound of it. */
int series_repair_rejected(struct series *series);
