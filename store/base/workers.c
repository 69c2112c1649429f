#include "store/base/workers.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <time.h>

#include "store/base/thread.h"

#define IDLE_SECONDS 2

enum task_state { TASK_IDLE, TASK_QUEUED, TASK_RUNNING };

static struct {
    pthread_mutex_t lock;
    pthread_cond_t has_work, has_finished;
    struct task queue; /* the head of a ring */
    size_t queued, workers, idle_workers;
} pool = {
    .lock = PTHREAD_MUTEX_INITIALIZER,
    .has_work = PTHREAD_COND_INITIALIZER,
    .has_finished = PTHREAD_COND_INITIALIZER,
    .queue = {.previous = &pool.queue, .next = &pool.queue},
};

static _Atomic size_t cores; /* 0 until counted */

static size_t count_cores(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (size_t)CPU_COUNT(&allowed) : 1;
}

void workers_assume_cores(size_t count)
{
    cores = count;
}

size_t worker_count(void)
{
    size_t count = cores;
    if (count == 0)
        cores = count = count_cores();
    return count < MAX_WORKERS ? count : MAX_WORKERS;
}

static void dequeue(struct task *task)
{
    task->previous->next = task->next;
    task->next->previous = task->previous;
    task->state = TASK_IDLE;
    pool.queued--;
}

/* Entered and left with the lock held. */
static void run_queued(struct task *task)
{
    dequeue(task);
    task->state = TASK_RUNNING;
    pthread_mutex_unlock(&pool.lock);
    task->run(task);
    pthread_mutex_lock(&pool.lock);
    task->state = TASK_IDLE;
    pthread_cond_broadcast(&pool.has_finished);
}

static bool await_work(void)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += IDLE_SECONDS;
    pool.idle_workers++;
    while (pool.queued == 0 &&
           pthread_cond_timedwait(&pool.has_work, &pool.lock, &deadline) != ETIMEDOUT)
        continue;
    pool.idle_workers--;
    return pool.queued > 0;
}

static void *work(void *unused)
{
    (void)unused;
    pthread_mutex_lock(&pool.lock);
    while (await_work())
        run_queued(pool.queue.next);
    pool.workers--;
    pthread_mutex_unlock(&pool.lock);
    return NULL;
}

/* Failure is harmless, since waiters run their own tasks. */
static void add_worker(void)
{
    pthread_t thread;
    if (thread_start(&thread, work, NULL) == 0) {
        pthread_detach(thread);
        pool.workers++;
    }
}

void task_start(struct task *task)
{
    pthread_mutex_lock(&pool.lock);
    task->state = TASK_QUEUED;
    task->previous = pool.queue.previous;
    task->next = &pool.queue;
    task->previous->next = task->next->previous = task;
    pool.queued++;
    if (pool.queued > pool.idle_workers && pool.workers < worker_count())
        add_worker();
    pthread_mutex_unlock(&pool.lock);
    pthread_cond_signal(&pool.has_work);
}

static void settle(struct task *task, void (*if_queued)(struct task *task))
{
    pthread_mutex_lock(&pool.lock);
    if (task->state == TASK_QUEUED)
        if_queued(task);
    while (task->state == TASK_RUNNING)
        pthread_cond_wait(&pool.has_finished, &pool.lock);
    pthread_mutex_unlock(&pool.lock);
}

void task_finish(struct task *task)
{
    settle(task, run_queued);
}

void task_abandon(struct task *task)
{
    settle(task, dequeue);
}
