#include "store/base/temporary_file.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "store/base/failure.h"

/* Not /tmp, which is often memory itself. */
static const char *temporary_directory(void)
{
    const char *chosen = secure_getenv("TMPDIR");
    if (chosen && *chosen)
        return chosen;
    return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

static int fail_for_room(int code)
{
    return fail(code, "a large result or upload needs room in %s: %s. Free some, or set TMPDIR",
                temporary_directory(), strerror(code));
}

static bool make_template(char path[PATH_MAX])
{
    return snprintf(path, PATH_MAX, "%s/seriesfs-XXXXXX", temporary_directory()) < PATH_MAX;
}

int temporary_folder_make(char path[PATH_MAX])
{
    if (!make_template(path))
        return fail_for_room(ENAMETOOLONG);
    return mkdtemp(path) ? 0 : fail_for_room(errno);
}

int temporary_file_open(int *file)
{
    char path[PATH_MAX];
    if (!make_template(path))
        return fail_for_room(ENAMETOOLONG);
    *file = mkostemp(path, O_CLOEXEC);
    if (*file < 0)
        return fail_for_room(errno == ENOENT ? EIO : errno); /* ENOENT would blame the query */
    unlink(path);
    return 0;
}

int temporary_file_map(size_t size, void **out)
{
    int file, status = temporary_file_open(&file);
    if (status)
        return status;
    /* Or a full disk would show as a signal. */
    int code = posix_fallocate(file, 0, (off_t)size);
    void *memory =
        code ? MAP_FAILED : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    if (memory == MAP_FAILED)
        return code ? fail_for_room(code) : -ENOMEM;
    *out = memory;
    return 0;
}

static int transfer(int file, bool writes, uint64_t offset, char *bytes, size_t size)
{
    while (size > 0) {
        ssize_t done = writes ? pwrite(file, bytes, size, (off_t)offset)
                              : pread(file, bytes, size, (off_t)offset);
        if (done < 0 && errno == EINTR)
            continue;
        if (done <= 0)
            return fail_for_room(done < 0 ? errno : EIO);
        bytes += done;
        offset += (uint64_t)done;
        size -= (size_t)done;
    }
    return 0;
}

int temporary_file_write(int file, uint64_t offset, const void *bytes, size_t size)
{
    return transfer(file, true, offset, (char *)bytes, size);
}

int temporary_file_read(int file, uint64_t offset, void *bytes, size_t size)
{
    return transfer(file, false, offset, bytes, size);
}
