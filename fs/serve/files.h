/* The routes that lead to the paths of the mount. */
#pragma once

#include "fs/serve/http/exchange.h"

#define FILES_PREFIX "/files/"
#define ROOT_PAGE "files/view.html"

void files_get(struct exchange *exchange);
void files_post(struct exchange *exchange);
/* Leads to the root's page. */
void files_welcome(struct exchange *exchange);
