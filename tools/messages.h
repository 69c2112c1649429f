/* The one way from a command to standard error and the system's log. All that passes is made
 * printable, so a message may quote anything. */
#pragma once

#include <stdarg.h>

/* One line, after the program's name. */
void say(const char *format, ...) __attribute__((format(printf, 1, 2)));
void say_list(const char *format, va_list arguments) __attribute__((format(printf, 1, 0)));
void say_usage(const char *command, const char *usage);
/* From now on, `say` writes to the system's log. For a daemon that has left its terminal. */
void say_to_log(void);

/* Replaces the terminal's current line, and stays on it. */
void say_progress(const char *format, ...) __attribute__((format(printf, 1, 2)));
void erase_progress(void);
