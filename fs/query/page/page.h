/* view.html. A page that is opened as a file can load pictures but cannot fetch, so all else that
 * it shows is written into it as data. The page itself is in web/. */
#pragma once

#include "fs/query/answer/answer.h"

render_function page_render;
