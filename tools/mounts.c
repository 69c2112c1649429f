#include "tools/mounts.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/vfs.h>
#include <sys/wait.h>
#include <unistd.h>

#include "store/base/failure.h"

#define MOUNT_TYPE "fuse.seriesfs"

int absolute_path(const char *path, char out[PATH_MAX])
{
    if (realpath(path, out))
        return 0;
    char for_parent[PATH_MAX], for_name[PATH_MAX], parent[PATH_MAX];
    snprintf(for_parent, sizeof for_parent, "%s", path);
    snprintf(for_name, sizeof for_name, "%s", path);
    int code = !*path ? ENOENT : realpath(dirname(for_parent), parent) ? 0 : errno;
    if (!code &&
        snprintf(out, PATH_MAX, "%s/%s", parent[1] ? parent : "", basename(for_name)) >= PATH_MAX)
        code = ENAMETOOLONG;
    return code ? fail(code, "%s: %s", path, strerror(code)) : 0;
}

/* Cuts off the next word of a line of mountinfo, and decodes its \ooo escapes. */
static const char *take_word(char **line)
{
    char *word = strsep(line, " \n"), *to = word;
    if (!word)
        return "";
    for (const char *from = word; *from; to++) {
        bool is_escape = *from == '\\' && strspn(from + 1, "01234567") >= 3;
        *to =
            (char)(is_escape ? strtol((char[]){from[1], from[2], from[3], '\0'}, NULL, 8) : *from);
        from += is_escape ? 4 : 1;
    }
    *to = '\0';
    return word;
}

/* ID PARENT DEVICE ROOT DIRECTORY OPTIONS [TAG...] - TYPE SOURCE OPTIONS. The last options are the
 * filesystem's, which a bind mount cannot change. */
static void parse_mount(char *line, struct mounted *out)
{
    take_word(&line);
    take_word(&line);
    snprintf(out->device, sizeof out->device, "%s", take_word(&line));
    take_word(&line);
    snprintf(out->directory, sizeof out->directory, "%s", take_word(&line));
    while (line && strcmp(take_word(&line), "-") != 0)
        ;
    out->is_seriesfs = !strcmp(take_word(&line), MOUNT_TYPE);
    snprintf(out->archive, sizeof out->archive, "%s", take_word(&line));
    out->is_read_only = !strncmp(take_word(&line), "ro", 2);
}

/* Gives the last mount that `wanted` picks, and whether that is a seriesfs. */
static bool find_mount(bool (*wanted)(const struct mounted *entry, const void *key),
                       const void *key, struct mounted *out)
{
    FILE *table = fopen("/proc/self/mountinfo", "re");
    if (!table)
        return false;
    char *line = NULL;
    out->is_seriesfs = false;
    for (size_t capacity = 0; getline(&line, &capacity, table) > 0;) {
        struct mounted entry;
        parse_mount(line, &entry);
        if (wanted(&entry, key))
            *out = entry;
    }
    free(line);
    fclose(table);
    return out->is_seriesfs;
}

static bool lies_at(const struct mounted *entry, const void *directory)
{
    return !strcmp(entry->directory, directory);
}

static bool writes_to(const struct mounted *entry, const void *archive)
{
    return entry->is_seriesfs && !strcmp(entry->archive, archive) && !entry->is_read_only &&
           !mount_is_dead(entry->directory);
}

static bool shares_daemon(const struct mounted *entry, const void *key)
{
    const struct mounted *other = key;
    return !strcmp(entry->device, other->device) && !strcmp(entry->archive, other->archive);
}

bool mount_at(const char *directory, struct mounted *out)
{
    return find_mount(lies_at, directory, out);
}

bool mount_of_archive(const char *archive, struct mounted *out)
{
    return find_mount(writes_to, archive, out);
}

bool mount_of_same_daemon(const struct mounted *mounted, struct mounted *out)
{
    return find_mount(shares_daemon, mounted, out);
}

/* Unlike stat, statfs is never answered from a cache. */
bool mount_is_dead(const char *directory)
{
    struct statfs room;
    return statfs(directory, &room) && (errno == ENOTCONN || errno == ECONNABORTED);
}

/* Gives what it printed, since its exit status does not tell a busy mount from any other failure.
 */
static int run_fusermount(char *const *arguments, char *said, size_t size)
{
    int ends[2], outcome = 0;
    if (pipe2(ends, O_CLOEXEC))
        return -errno;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
    pid_t child;
    int code = posix_spawnp(&child, arguments[0], &actions, NULL, arguments, (char *[]){NULL});
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    if (!code)
        waitpid(child, &outcome, 0);
    ssize_t count = read(ends[0], said, size - 1);
    close(ends[0]);
    said[count > 0 ? count - 1 : 0] = '\0';
    if (code)
        return fail(code, "cannot run fusermount3: %s. Install the package fuse3", strerror(code));
    return outcome ? fail(EPERM, "%s", said) : 0;
}

int mount_remove(const char *directory, bool lazily)
{
    if (!umount2(directory, UMOUNT_NOFOLLOW | (lazily ? MNT_DETACH : 0)))
        return 0;
    int code = errno;
    if (code == EPERM) {
        char said[FAILURE_MAX] = "";
        char *arguments[] = {"fusermount3", lazily ? "-uz" : "-u", (char *)directory, NULL};
        int status = run_fusermount(arguments, said, sizeof said);
        if (!strstr(said, strerror(EBUSY)))
            return status;
        code = EBUSY;
    }
    if (code == EBUSY)
        return fail(EBUSY, "%s is in use; leave it and close its files (fuser -vm %s shows who)",
                    directory, directory);
    return fail(code, "cannot unmount %s: %s", directory, strerror(code));
}
