#include "fs/serve/routes.h"

#include "fs/serve/files.h"
#include "fs/serve/influx/influx.h"
#include "index/basics.h"

#define METHODS_READ (METHOD_GET | METHOD_HEAD)

const struct route ROUTES[] = {
    {"/", METHODS_READ, ACCESS_READ, .answer = files_welcome},
    {"/files", METHODS_READ, ACCESS_READ, .answer = files_get},
    {FILES_PREFIX "*", METHODS_READ, ACCESS_READ, .answer = files_get},
    {FILES_PREFIX "*", METHOD_POST, ACCESS_WRITE, .answer = files_post},
    {"/write", METHOD_POST, ACCESS_WRITE, influx_write_v1, refuse_in_json, INFLUX_HEADERS},
    {"/api/v2/write", METHOD_POST, ACCESS_WRITE, influx_write_v2, influx_refuse_v2, INFLUX_HEADERS},
    {"/query", METHOD_GET | METHOD_POST, ACCESS_READ, influx_query, refuse_in_json, INFLUX_HEADERS},
    {"/ping", METHODS_READ, ACCESS_NONE, influx_ping, refuse_in_json, INFLUX_HEADERS},
    {"/health", METHODS_READ, ACCESS_NONE, influx_health, influx_refuse_v2, INFLUX_HEADERS},
};

const size_t ROUTE_COUNT = COUNT_OF(ROUTES);
