/* How busy this process is, and how much history that leaves room for. Safe from any thread. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

/* Around the taking in of rows: pass load_write_end what load_write_begin gave. */
int64_t load_write_begin(void);
void load_write_end(int64_t began);

/* Around the work of a query. */
void load_query_begin(void);
void load_query_end(void);

/* The rate at which one more query should read history now: 1, 0.3, 0.1 or 0.01. */
double load_allowed_rate(void);

/* Around a piece of a scan that gives way to writers. While rows are coming in, all such scans
 * together run half the time: load_yield_end waits for that, unless *cancelled is or gets set. */
int64_t load_yield_begin(void);
void load_yield_end(int64_t began, const atomic_bool *cancelled);
