#include "tools/messages.h"

#include <stdatomic.h>
#include <stdio.h>
#include <syslog.h>

#include "fs/text/printable.h"

#define ERASE_LINE "\r\033[K"

/* Fixed, so that a lack of memory can be told of. */
enum { LINE_BYTES = 8192 };

static atomic_bool uses_log, shows_progress;

static __attribute__((format(printf, 2, 0))) const char *
format_line(char line[LINE_BYTES], const char *format, va_list arguments)
{
    int length = vsnprintf(line, LINE_BYTES, format, arguments);
    if (length > 0 && length < LINE_BYTES && line[length - 1] == '\n')
        line[length - 1] = '\0';
    return length < 0 ? "" : printable(line);
}

void say_list(const char *format, va_list arguments)
{
    char line[LINE_BYTES];
    const char *text = format_line(line, format, arguments);
    erase_progress();
    if (uses_log)
        syslog(LOG_ERR, "%s", text);
    else
        fprintf(stderr, "seriesfs: %s\n", text);
}

void say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say_list(format, arguments);
    va_end(arguments);
}

void say_usage(const char *command, const char *usage)
{
    fprintf(stderr, "Usage: seriesfs %s %s\n", command, usage);
}

void say_to_log(void)
{
    uses_log = true;
}

void say_progress(const char *format, ...)
{
    char line[LINE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, ERASE_LINE "%s", format_line(line, format, arguments));
    va_end(arguments);
    shows_progress = true;
}

void erase_progress(void)
{
    if (atomic_exchange(&shows_progress, false))
        fputs(ERASE_LINE, stderr);
}
