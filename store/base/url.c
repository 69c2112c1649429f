#include "store/base/url.h"

#include <string.h>

void put_url_escaped(struct buffer *out, const char *text, bool keeps_slashes)
{
    for (; *text; text++) {
        bool is_plain = strchr(URL_UNRESERVED, *text) || (keeps_slashes && *text == '/');
        buffer_printf(out, is_plain ? "%c" : "%%%02X", (unsigned char)*text);
    }
}
