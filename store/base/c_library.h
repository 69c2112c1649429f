/* Names that glibc has and musl lacks. The Makefile includes this in every file. */
#pragma once

#include <stdio.h>
#include <sys/stat.h>

#ifndef ACCESSPERMS
#define ACCESSPERMS 0777
#define ALLPERMS 07777
#define DEFFILEMODE 0666
#endif

#ifndef RENAME_NOREPLACE
#define RENAME_NOREPLACE 1
#endif
