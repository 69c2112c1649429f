#include "fs/serve/routes.h"

#include "fs/serve/files.h"
#include "index/basics.h"

#define METHODS_READ (METHOD_GET | METHOD_HEAD)

const struct route ROUTES[] = {
    {"/", METHODS_READ, ACCESS_READ, .answer = files_welcome},
    {"/files", METHODS_READ, ACCESS_READ, .answer = files_get},
    {FILES_PREFIX "*", METHODS_READ, ACCESS_READ, .answer = files_get},
    {FILES_PREFIX "*", METHOD_POST, ACCESS_WRITE, .answer = files_post},
};

const size_t ROUTE_COUNT = COUNT_OF(ROUTES);
