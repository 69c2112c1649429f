#include "fs/input/json/time_run.h"

#define LEAST_ROWS 3
#define LEAST_SECONDS 2
/* So many make a series however close they are. */
#define SURE_ROWS 16

static int name_series(struct time_run *run, size_t column)
{
    struct slice place = slice_over(&run->walk->place),
                 key = interner_at(&run->walk->context->probe.names, column);
    buffer_printf(&run->path, "%.*s%s%.*s", (int)place.length, place.text, place.length ? "." : "",
                  (int)key.length, key.text);
    return run->path.failed ? -ENOMEM : READ_FOREIGN;
}

static int take_row(struct row_lines *lines, struct slice line)
{
    struct time_run *run = (struct time_run *)lines;
    if (run->table != run->walk->tables) {
        run->table = run->walk->tables;
        run->rows = run->is_broken = 0;
    }
    if (run->is_broken)
        return 0;
    struct row_probe time;
    buffer_clear(&run->row);
    buffer_put(&run->row, line.text, line.length - 1);
    int status = flat_row_probe(&run->row, run->walk->context, &time);
    number step = time.seconds - run->last, span = run->last - run->first;
    run->is_broken = time.strength != STRENGTH_CALENDAR || (run->rows > 1 && step * span < 0);
    /* Several sensors may share each time. */
    if (status || run->is_broken || (run->rows && step == 0))
        return status;
    run->first = run->rows++ ? run->first : time.seconds;
    run->last = time.seconds;
    span = run->last > run->first ? run->last - run->first : run->first - run->last;
    return run->rows >= (span >= LEAST_SECONDS ? LEAST_ROWS : SURE_ROWS)
               ? name_series(run, time.column)
               : 0;
}

void time_run_init(struct time_run *run, struct document_walk *walk)
{
    *run = (struct time_run){{take_row}, .walk = walk};
}

void time_run_release(struct time_run *run)
{
    buffer_release(&run->row);
    buffer_release(&run->path);
}
