/* The threads that all queries and loads share: one for each core, started when first needed and
 * gone soon after the last task. A task that no worker has begun runs on the thread that waits for
 * it, so busy workers never hold a query up, and a task may start tasks of its own. */
#pragma once

#include <stddef.h>

#define MAX_WORKERS 8

/* Set `run` and zero the rest. Embed it in the struct that holds the task's input and output. */
struct task {
    void (*run)(struct task *task);
    int state;
    struct task *previous, *next;
};

/* How many tasks can run at once: 1 to MAX_WORKERS. It may decide when work is done, but never how
 * it is divided or merged. */
size_t worker_count(void);
/* For tests. 0 goes back to counting the cores. Workers that have started stay until idle. */
void workers_assume_cores(size_t count);

/* Offers the task to the workers. It must stay in place until one of the next two has returned. */
void task_start(struct task *task);
/* Returns once the task has run. */
void task_finish(struct task *task);
/* Withdraws the task, or waits for it if it has begun. Accepts a task that was never started. */
void task_abandon(struct task *task);
