/* emptyfs DIR: a filesystem that does nothing, to show what FUSE itself costs. Every name is a
 * file. One that starts with a number holds that many zeros, and all writes are dropped. */
#define FUSE_USE_VERSION 31

#include <fuse_lowlevel.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { LARGEST_READ = 1 << 20, FIRST_FILE = FUSE_ROOT_ID + 1 };
static const double CACHE_SECONDS = 3600;

/* An inode's number gives its size, so there is nothing to remember. */
static struct stat attributes_of(fuse_ino_t inode)
{
    return (struct stat){
        .st_ino = inode,
        .st_mode = inode == FUSE_ROOT_ID ? S_IFDIR | 0700 : S_IFREG | 0600,
        .st_nlink = 1,
        .st_uid = getuid(),
        .st_size = inode == FUSE_ROOT_ID ? 0 : (off_t)(inode - FIRST_FILE),
    };
}

static void on_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    (void)parent;
    fuse_ino_t inode = FIRST_FILE + strtoull(name, NULL, 10);
    struct fuse_entry_param entry = {
        .ino = inode,
        .attr = attributes_of(inode),
        .attr_timeout = CACHE_SECONDS,
        .entry_timeout = CACHE_SECONDS,
    };
    fuse_reply_entry(request, &entry);
}

static void on_getattr(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file)
{
    (void)file;
    struct stat attributes = attributes_of(inode);
    fuse_reply_attr(request, &attributes, CACHE_SECONDS);
}

static void on_open(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file)
{
    (void)inode;
    file->direct_io = 1;
    fuse_reply_open(request, file);
}

static void on_read(fuse_req_t request, fuse_ino_t inode, size_t size, off_t offset,
                    struct fuse_file_info *file)
{
    static char zeros[LARGEST_READ];
    (void)file;
    size_t length = inode - FIRST_FILE,
           left = (size_t)offset < length ? length - (size_t)offset : 0;
    if (size > sizeof zeros)
        size = sizeof zeros;
    fuse_reply_buf(request, zeros, size < left ? size : left);
}

static void on_write(fuse_req_t request, fuse_ino_t inode, const char *bytes, size_t size,
                     off_t offset, struct fuse_file_info *file)
{
    (void)inode, (void)bytes, (void)offset, (void)file;
    fuse_reply_write(request, size);
}

static const struct fuse_lowlevel_ops OPERATIONS = {
    .lookup = on_lookup,
    .getattr = on_getattr,
    .open = on_open,
    .read = on_read,
    .write = on_write,
};

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: emptyfs DIR\n", stderr);
        return 2;
    }
    struct fuse_args arguments = FUSE_ARGS_INIT(1, argv);
    struct fuse_session *session =
        fuse_session_new(&arguments, &OPERATIONS, sizeof OPERATIONS, NULL);
    if (!session)
        return 1;
    int failed = fuse_set_signal_handlers(session) || fuse_session_mount(session, argv[1]);
    if (!failed) {
        failed = fuse_session_loop(session) < 0;
        fuse_session_unmount(session);
    }
    fuse_remove_signal_handlers(session);
    fuse_session_destroy(session);
    fuse_opt_free_args(&arguments);
    return failed;
}
