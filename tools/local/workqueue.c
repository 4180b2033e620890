// SPDX-License-Identifier: GPL-2.0
/* The shim's workqueue and RCU. One worker is always idle, so no work waits for another. */
#include <pthread.h>
#include <time.h>

#include "local.h"

#define MOST_WORKERS	64
#define STACK_BYTES	(512 << 10)

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t queued = PTHREAD_COND_INITIALIZER, ended = PTHREAD_COND_INITIALIZER;
/* The mutex guards these. Work may free itself, so what is running is noted here and not there. */
static struct work_struct *queue;	/* the soonest first */
static struct work_struct *running[MOST_WORKERS];
static u32 workers, idle;
static struct rcu_work *after_readers;

static pthread_rwlock_t readers = PTHREAD_RWLOCK_INITIALIZER;
static pthread_mutex_t barrier = PTHREAD_MUTEX_INITIALIZER;

/* Returns false, with errno set, if the system refuses a thread. */
bool start_thread(void *(*function)(void *unused))
{
	pthread_attr_t attributes;
	pthread_t thread;
	int err;

	pthread_attr_init(&attributes);
	pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
	pthread_attr_setstacksize(&attributes, STACK_BYTES);
	err = pthread_create(&thread, &attributes, function, NULL);
	pthread_attr_destroy(&attributes);
	errno = err;
	return !err;
}

/* Its place in running[], or NULL. For NULL, that is a free place. */
static struct work_struct **place_of(const struct work_struct *work)
{
	for (u32 i = 0; i < workers; i++)
		if (running[i] == work)
			return &running[i];
	return NULL;
}

static void dequeue(struct work_struct *work)
{
	struct work_struct **link = &queue;

	if (!work->pending)
		return;
	while (*link != work)
		link = &(*link)->next;
	*link = work->next;
	WRITE_ONCE(work->pending, false);
}

static void sleep_until(u64 ns)
{
	const struct timespec until = { ns / NSEC_PER_SEC, ns % NSEC_PER_SEC };

	pthread_cond_clockwait(&queued, &mutex, CLOCK_MONOTONIC, &until);
}

/* As in the kernel, the same work never runs in two threads at once. */
static struct work_struct *wait_for_work(void)
{
	for (;;) {
		struct work_struct *work = queue;

		while (work && place_of(work))
			work = work->next;
		if (work && work->due_ns <= local_clock())
			return work;
		if (work)
			sleep_until(work->due_ns);
		else
			pthread_cond_wait(&queued, &mutex);
	}
}

static void *run_work(void *unused);

static bool add_worker(void)
{
	if (workers == MOST_WORKERS || !start_thread(run_work))
		return false;
	workers++;
	idle++;
	return true;
}

static void *run_work(void *unused)
{
	pthread_mutex_lock(&mutex);
	for (;;) {
		struct work_struct *work = wait_for_work(), **place = place_of(NULL);

		dequeue(work);
		*place = work;
		if (!--idle)
			add_worker();
		pthread_mutex_unlock(&mutex);
		work->function(work);
		pthread_mutex_lock(&mutex);
		*place = NULL;
		idle++;
		pthread_cond_broadcast(&ended);
	}
	return NULL;
}

void start_workers(void)
{
	pthread_mutex_lock(&mutex);
	if (!add_worker())
		err(FAILED, "cannot start a thread");
	pthread_mutex_unlock(&mutex);
}

void shim_queue_work(struct work_struct *work, unsigned long delay)
{
	struct work_struct **link = &queue;

	pthread_mutex_lock(&mutex);
	dequeue(work);
	work->due_ns = local_clock() + (u64)delay * TICK_NSEC;
	while (*link && (*link)->due_ns <= work->due_ns)
		link = &(*link)->next;
	work->next = *link;
	*link = work;
	WRITE_ONCE(work->pending, true);
	pthread_cond_broadcast(&queued);
	pthread_mutex_unlock(&mutex);
}

void shim_cancel_work(struct work_struct *work, bool wait)
{
	pthread_mutex_lock(&mutex);
	for (dequeue(work); wait && place_of(work); dequeue(work))
		pthread_cond_wait(&ended, &mutex);
	pthread_mutex_unlock(&mutex);
}

/* The C library prefers readers, so they wait only while rcu_barrier() has the lock. */
void rcu_read_lock(void)
{
	pthread_rwlock_rdlock(&readers);
}

void rcu_read_unlock(void)
{
	pthread_rwlock_unlock(&readers);
}

void rcu_barrier(void)
{
	struct rcu_work *work, *next;

	pthread_mutex_lock(&barrier);
	pthread_mutex_lock(&mutex);
	work = after_readers;
	after_readers = NULL;
	pthread_mutex_unlock(&mutex);

	pthread_rwlock_wrlock(&readers);
	pthread_rwlock_unlock(&readers);
	for (; work; work = next) {
		next = work->next;
		work->work.function(&work->work);
	}
	pthread_mutex_unlock(&barrier);
}

static void run_rcu_work(struct work_struct *unused)
{
	rcu_barrier();
}

void shim_queue_rcu_work(struct rcu_work *work)
{
	static struct work_struct reclaim = { run_rcu_work };

	pthread_mutex_lock(&mutex);
	work->next = after_readers;
	after_readers = work;
	pthread_mutex_unlock(&mutex);
	shim_queue_work(&reclaim, 0);
}
