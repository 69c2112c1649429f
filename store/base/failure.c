#include "store/base/failure.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[FAILURE_MAX];
static _Thread_local int message_status;

int failure_record(int code, const char *format, ...)
{
    char text[FAILURE_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(message, text, strlen(text) + 1);
    message_status = -code;
    return -code;
}

const char *failure_text(int status)
{
    int kept_status = message_status;
    message_status = 0;
    return status == kept_status && status != 0 ? message : strerror(-status);
}
