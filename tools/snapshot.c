/* Reads the archive's files itself, mounted or not, so that DEST is made with the caller's rights.
 */
#include "store/snapshot/snapshot.h"

#include "tools/command.h"

enum exit_status command_snapshot(const struct arguments *arguments)
{
    const char *archive = arguments->operands[0];
    struct io *from;
    int status = io_open_directory(archive, true, &from);
    if (status)
        return report(status);
    enum exit_status outcome = report(snapshot_take(from, archive, arguments->operands[1]));
    from->ops->close(from);
    return outcome;
}
