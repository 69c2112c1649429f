/* The routes that InfluxDB's clients use to write, and what they check before they do. */
#pragma once

#include "fs/serve/http/exchange.h"

/* Clients judge by it what they may send. 1.8 is the version that has both write calls. */
#define INFLUX_VERSION "1.8.0-seriesfs"
#define INFLUX_HEADERS "X-Influxdb-Version: " INFLUX_VERSION "\n"

void influx_write_v1(struct exchange *exchange);
void influx_write_v2(struct exchange *exchange);
void influx_query(struct exchange *exchange);
void influx_ping(struct exchange *exchange);
void influx_health(struct exchange *exchange);

/* A route's `refuse` in the shape of version 2: {"code":…,"message":…}. */
void influx_refuse_v2(struct exchange *exchange, unsigned code, const char *words);
