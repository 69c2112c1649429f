/* How busy this process is, and how far queries should thin their reads. Safe from any thread. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* Call around each ingest of rows: pass load_write_end what load_write_begin returned. */
int64_t load_write_begin(void);
void load_write_end(int64_t began);

/* Whether writing has lately kept a good part of a thread busy. */
bool load_has_bulk_writers(void);

/* Call around the work of a query. */
void load_query_begin(void);
void load_query_end(void);

/* The sampling rate at which one more query should read stored rows now: 1, 0.3, 0.1 or 0.01. */
double load_allowed_rate(void);

/* Call around a piece of a scan that gives way to writers. While rows are coming in, load_yield_end
 * sleeps so that all such scans together use half a core. Setting *cancelled ends the sleep. */
int64_t load_yield_begin(void);
void load_yield_end(int64_t began, const atomic_bool *cancelled);
