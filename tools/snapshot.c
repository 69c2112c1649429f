/* Reads the archive's files itself, mounted or not, so that DEST is made with the caller's rights.
 */
#include "store/backup.h"
#include "tools/command.h"

enum exit_status command_snapshot(const struct arguments *arguments)
{
    const char *archive = arguments->operands[0];
    struct io *from;
    bool remote = is_remote_name(archive);
    if (is_remote_name(arguments->operands[1]))
        return report_usage(arguments->command, "DEST is a directory; seriesfs push copies to S3");
    int status = remote ? io_open_remote(archive, 0, &from) : io_open_archive(archive, true, &from);
    if (status)
        return report(status);
    tell_of_dropped_files(archive, "the snapshot gets its own copy of them");
    enum exit_status outcome = report(
        blame_mount(snapshot_take(from, remote ? NULL : archive, arguments->operands[1]), archive));
    from->ops->close(from);
    return outcome;
}
