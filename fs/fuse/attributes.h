/* What stat says of an inode. */
#pragma once

#include "fs/fuse/inodes.h"

#define LINK_TARGET_BYTES 64

/* Evaluates nothing. *seconds is 0 where the size is only the last one known, so that the kernel
 * asks again before it shows it. */
int inode_describe(struct inode *inode, struct stat *attributes, double *seconds);

/* The S_IFMT bits. */
mode_t format_of(enum name_kind kind);

void link_target(const char *path, char target[LINK_TARGET_BYTES]);
