// SPDX-License-Identifier: MIT
/*
 * Four workers go through the same jobs. The one whose add wins does the job.
 *
 *	cc claim-jobs.c $(pkg-config --cflags --libs oahash)
 */
#include <err.h>
#include <oahash.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

static int check(int ret)
{
	if (ret < 0)
		errx(2, "%s", oahash_strerror(ret));
	return ret;
}

int main(void)
{
	const struct oahash_params params = { .key_size = sizeof(int64_t) };
	int device = check(oahash_connect());
	/* Anonymous: the workers inherit it, and it ends with the last of them. */
	int claimed = check(oahash_create(device, NULL, &params, NULL));
	int status, failed = 0;

	for (int worker = 1; worker <= 4; worker++) {
		pid_t pid = fork();

		if (pid < 0)
			err(2, "fork");
		if (pid)
			continue;
		for (int64_t job = 1; job <= 20; job++)
			if (check(oahash_add(claimed, &job, NULL, NULL, 0)))
				printf("job %d done by worker %d\n", (int)job, worker);
		return 0;
	}
	while (wait(&status) > 0)
		failed |= status;
	return failed ? 2 : 0;
}
