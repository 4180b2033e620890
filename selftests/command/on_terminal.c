// SPDX-License-Identifier: GPL-2.0
/* on_terminal COMMAND...: run it on a terminal, and print the bytes that arrive there. */
#include <err.h>
#include <pty.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	struct termios raw = {};
	int terminal, status;
	char byte;

	cfmakeraw(&raw);
	if (!forkpty(&terminal, NULL, &raw, NULL)) {
		execvp(argv[1], argv + 1);
		err(127, "%s", argv[1]);
	}
	while (read(terminal, &byte, 1) == 1)
		putchar(byte);
	return wait(&status) > 0 && WIFEXITED(status) ? WEXITSTATUS(status) : 127;
}
