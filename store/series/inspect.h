/* Looking at an archive's files from outside, and mending them: for checks and object storage. */
#pragma once

#include "store/meta/catalog.h"
#include "store/series/edit.h"

struct io *archive_io(const struct archive *archive);
struct catalog *archive_catalog(struct archive *archive);
/* -EROFS unless the archive may be changed. */
int archive_check_writable(const struct archive *archive);
/* Stores a record's new facts and copies them to its series' flags. Needs the catalog's lock. */
int archive_store_record(struct archive *archive, const struct record_facts *facts);
/* For a read-only archive: reads the catalog again. */
int archive_reload_names(struct archive *archive);

/* Adds every series in the catalog to the list below, which else has only those already asked
 * for. */
int archive_list_all_series(struct archive *archive);
/* Walk the list of series, which ends with NULL. No lock is needed. Includes removed series. */
struct series *archive_first_series(const struct archive *archive);
struct series *series_next(const struct series *series);
/* Unloads the series that were idle longest, if too much is loaded. Call with no lock held. */
void archive_unload_idle(struct archive *archive);

/* Between these calls no removed series is purged or undeleted. Call with no lock held. */
void archive_pause_undo(struct archive *archive);
void archive_resume_undo(struct archive *archive);

/* Between these calls the series neither loads nor writes its manifests or journals, and other
 * threads that use it wait. series_pause returns the manifest, or NULL if the series is not
 * loaded. */
const struct manifest *series_pause(struct series *series);
void series_resume(struct series *series);

/* The next two need the series to be paused. */
/* For a read-only archive whose files have changed: drops the loaded state, to be read again. */
void series_outdate(struct series *series);
/* For a series that is not loaded: builds a manifest from the logs alone, starting at `first_log`.
 * *first_arrival gets the arrival number of their first row, or INT64_MAX if they have none. */
int series_read_logs_alone(struct series *series, uint64_t first_log, struct manifest **out,
                           int64_t *first_arrival);

/* The files that the catalog knows the series to have had. */
struct known_files series_known_files(struct series *series);
/* Whether the series is watched, or is loaded and was used within the last `nanos`. */
bool series_is_in_use(struct series *series, int64_t nanos);
/* Loads the series if it is not loaded yet. */
int series_try_loading(struct series *series);

/* Visits each of the series' logs, with appends blocked. Stops at the first status other than 0. */
typedef int log_visitor(void *context, const struct journal *log, uint64_t serial);
int series_visit_logs(struct series *series, log_visitor *visit, void *context);
/* Sets damaged logs aside and seals their readable rows. Needs the upkeep lock. */
int series_repair_logs(struct series *series, bool *lost_rows);
/* Sets a damaged journal of rejected lines aside, and replaces it with its readable frames. */
int series_repair_rejected(struct series *series);
