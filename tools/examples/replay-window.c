// SPDX-License-Identifier: MIT
/*
 * Accepts a nonce unless any run of this program has seen it within the window.
 *
 *	cc replay-window.c $(pkg-config --cflags --libs oahash)
 *	./a.out 30000 12345		# a window of 30 s, and the nonce
 */
#include <err.h>
#include <errno.h>
#include <oahash.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
	const struct oahash_params params = {
		.key_size = sizeof(uint64_t),
		.max_keys = 1000000,
		.ttl_ms = OAHASH_TTL_FOREVER,	/* each add gives its own */
	};
	int device, table, fresh;
	uint64_t window_ms, nonce;

	if (argc != 3)
		errx(2, "usage: replay-window MILLISECONDS NONCE");
	window_ms = strtoull(argv[1], NULL, 10);
	nonce = strtoull(argv[2], NULL, 10);

	device = oahash_connect();
	/* Not a plain open: a stranger who had made the table could empty it. */
	table = device < 0 ? device :
		oahash_ensure(device, "nonces", &params, NULL, OAHASH_OPEN_WRITE, NULL);

	/* A full window is an error too: forgetting a nonce early would let a replay in. */
	fresh = table < 0 ? table : oahash_add(table, &nonce, NULL, NULL, window_ms);
	if (fresh < 0)
		errx(2, "%s", oahash_strerror(fresh));
	puts(fresh ? "accepted" : "replay");
	return !fresh;
}
