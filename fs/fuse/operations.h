/* The handlers of FUSE requests, by the file that holds them. */
#pragma once

#include "fs/fuse/mount.h"

/* lookup.c */
void on_lookup(fuse_req_t request, fuse_ino_t parent, const char *name);
void on_forget(fuse_req_t request, fuse_ino_t id, uint64_t lookups);
void on_readlink(fuse_req_t request, fuse_ino_t id);

/* attributes.c */
void on_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file);
void on_setattr(fuse_req_t request, fuse_ino_t id, struct stat *wanted, int which,
                struct fuse_file_info *file);
void on_statfs(fuse_req_t request, fuse_ino_t id);

/* making.c */
void on_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode);
void on_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name);
void on_create(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
               struct fuse_file_info *file);
void on_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode, dev_t device);
void on_link(fuse_req_t request, fuse_ino_t id, fuse_ino_t parent, const char *name);

/* removing.c */
void on_remove(fuse_req_t request, fuse_ino_t parent, const char *name);
void on_rename(fuse_req_t request, fuse_ino_t parent, const char *name, fuse_ino_t new_parent,
               const char *new_name, unsigned flags);

/* handles.c */
void on_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file);
void on_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
             struct fuse_file_info *file);
void on_poll(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file,
             struct fuse_pollhandle *poll);
void on_release(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file);

/* writing.c */
void on_write(fuse_req_t request, fuse_ino_t id, const char *bytes, size_t size, off_t offset,
              struct fuse_file_info *file);
void on_flush(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file);
void on_fsync(fuse_req_t request, fuse_ino_t id, int only_data, struct fuse_file_info *file);
void on_fallocate(fuse_req_t request, fuse_ino_t id, int mode, off_t offset, off_t length,
                  struct fuse_file_info *file);
