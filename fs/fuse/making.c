/* Requests that make a name. */
#include <stdio.h>
#include <string.h>

#include "fs/files/inbox.h"
#include "fs/files/staging.h"
#include "fs/files/tree.h"
#include "fs/fuse/attributes.h"
#include "fs/fuse/handles.h"
#include "fs/fuse/operations.h"
#include "fs/fuse/vacancies.h"
#include "store/base/failure.h"

static int obtain_made(fuse_req_t request, const struct identity *identity, struct inode **out)
{
    int status = inode_obtain(mount_of(request), identity, out);
    if (!status)
        (*out)->maker = fuse_req_ctx(request)->pid;
    return status;
}

static int make_entry(fuse_req_t request, const struct place *place, mode_t mode,
                      struct inode **out)
{
    const struct fuse_ctx *caller = fuse_req_ctx(request);
    mode_t inherited = place->entry.mode & S_ISGID;
    struct entry entry = {
        .parent = place->entry.id,
        .mode = (mode & ALLPERMS) | inherited,
        .uid = caller->uid,
        .gid = inherited ? place->entry.gid : caller->gid,
    };
    int status = tree_check_name(entry.parent, place->name);
    if (status)
        return status;
    snprintf(entry.name, sizeof entry.name, "%s", place->name);
    status = archive_create(place->mount->archive, &entry);
    return status ? status : obtain_made(request, &(struct identity){entry.id, .path = ""}, out);
}

static int refuse_making(const struct place *place)
{
    return place_note(place, name_refuse_writing());
}

/* Making a listed name changes nothing, except that its directory is now a series. */
static int make_listed(fuse_req_t request, struct place *place, enum name_kind wanted,
                       struct inode **out)
{
    enum name_kind kind;
    if (!place->series || !name_is_listed(place->path) ||
        name_classify(place->series, place->path, &kind) || kind != wanted)
        return refuse_making(place);
    int status = tree_decide_series(place->series);
    if (status)
        return status;
    place->entry.kind = ENTRY_SERIES;
    vacancy_fill(place);
    const struct identity identity = place_identity(place, kind);
    return obtain_made(request, &identity, out);
}

static int make_passing(fuse_req_t request, const struct place *place, enum name_kind kind,
                        mode_t mode, struct inode **out)
{
    const struct fuse_ctx *caller = fuse_req_ctx(request);
    const struct stat owner = {.st_mode = mode, .st_uid = caller->uid, .st_gid = caller->gid};
    struct passing_table *table = place->mount->passing;
    struct passing_file *file;
    int status = kind == NAME_DROP ? inbox_create(table, place_name(place), &owner, &file)
                                   : passing_create(table, place_name(place), kind, &owner, &file);
    return status ? place_note(place, status) : place_obtain_passing(place, file, out);
}

static int make_directory(fuse_req_t request, struct place *place, mode_t mode, struct inode **out)
{
    /* rsync --delay-updates makes this on its way to a new series' data.csv. */
    bool is_from_rsync = place->series && !strcmp(place->name, ".~tmp~");
    if (place_takes_entry(place) && !is_from_rsync)
        return make_entry(request, place, mode, out);
    if (name_is_listed(place->path))
        return make_listed(request, place, NAME_DIRECTORY, out);
    if (name_is_hidden(place->path))
        return make_passing(request, place, NAME_DIRECTORY, mode, out);
    return place_note(place, fail(EPERM, "a series cannot hold directories; make it in a folder"));
}

void on_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode)
{
    struct place place;
    struct inode *inode = NULL;
    int status = place_find_new(request, parent, name, &place);
    if (!status)
        status = make_directory(request, &place, mode, &inode);
    reply_inode(request, &place, inode, status);
}

void on_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name)
{
    struct place place;
    struct inode *inode = NULL;
    char only_target[LINK_TARGET_BYTES];
    link_target(name, only_target);
    int status = place_find_new(request, parent, name, &place);
    if (!status)
        status = strcmp(target, only_target) ? refuse_making(&place)
                                             : make_listed(request, &place, NAME_LINK, &inode);
    reply_inode(request, &place, inode, status);
}

static int make_file(fuse_req_t request, struct place *place, mode_t mode, struct inode **out)
{
    enum name_kind kind;
    if (!place->series || name_classify(place->series, place->path, &kind))
        return refuse_making(place);
    if (kind == NAME_STAGED)
        return make_passing(request, place, NAME_STAGED, mode, out);
    if (kind != NAME_DROP && kind != NAME_LINK)
        return make_listed(request, place, NAME_OWN, out);
    /* A file in place of a link takes its bytes and goes away, as one in inbox/ does. */
    vacancy_fill(place);
    return make_passing(request, place, NAME_DROP, mode, out);
}

void on_create(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
               struct fuse_file_info *file)
{
    struct place place;
    struct inode *inode = NULL;
    struct fuse_entry_param entry;
    int status = place_find_new(request, parent, name, &place);
    if (status || (status = make_file(request, &place, mode, &inode)) ||
        (status = handle_open(request, inode, file))) {
        reply_status(request, status);
        return;
    }
    if ((status = place_introduce(&place, inode, &entry)))
        reply_status(request, status);
    else if ((status = fuse_reply_create(request, &entry, file)))
        inode_forget(inode, 1);
    if (status)
        handle_close(handle_of(file));
}

void on_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode, dev_t device)
{
    (void)mode, (void)device;
    struct place place;
    int status = place_find(request, parent, name, &place);
    reply_status(request, status ? status : refuse_making(&place));
}

/* Some programs rename by a link and an unlink, so as never to replace a file. */
static int make_link(const struct inode *source, const struct place *to, struct inode **out)
{
    struct passing_table *table = to->mount->passing;
    struct passing_file *file = source->is.passing;
    if (!file || !to->series)
        return refuse_making(to);
    int status = file->kind == NAME_DROP ? inbox_link(table, inode_name(source), place_name(to))
                                         : staging_link(file, place_name(to));
    if (!status && file->kind != NAME_DROP)
        inbox_remember(table, place_name(to), file, to->caller);
    return status ? status : place_obtain_passing(to, passing_find(table, place_name(to)), out);
}

void on_link(fuse_req_t request, fuse_ino_t id, fuse_ino_t parent, const char *name)
{
    struct place place;
    struct inode *source = NULL, *inode = NULL;
    int status = place_find(request, parent, name, &place);
    if (!status && !(status = inode_get(place.mount, id, &source)))
        status = make_link(source, &place, &inode);
    inode_release(source);
    reply_inode(request, &place, inode, status);
}
