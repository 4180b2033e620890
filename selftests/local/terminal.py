# SPDX-License-Identifier: GPL-2.0
"""oahash-local as a job of an interactive shell, on a terminal."""
import os
import pty
import select
import signal
import sys

# It counts the interrupts that it gets, and reads lines until one is "end".
JOB = r"""
import os, select, signal, sys
signals, wakeup = os.pipe2(os.O_NONBLOCK)
signal.set_wakeup_fd(wakeup)
signal.signal(signal.SIGINT, lambda *_: None)
interrupts = 0
print("ready", sys.stdin.isatty(), flush=True)
while True:
    if signals in select.select([signals, 0], [], [])[0]:
        interrupts += len(os.read(signals, 9))
        print("interrupted", flush=True)
    elif (line := input()) == "end":
        sys.exit(9)
    else:
        print("got", line, interrupts, flush=True)
"""


def say(keys, answer):
    seen = b""
    os.write(terminal, keys)
    while answer not in seen:
        if not select.select([terminal], [], [], 60)[0]:
            sys.exit(f"{keys} gave {seen}, without {answer}")
        seen += os.read(terminal, 1)


pid, terminal = pty.fork()
if not pid:
    # A test that runs in the background inherits these as ignored.
    for number in signal.SIGINT, signal.SIGTSTP, signal.SIGTTIN, signal.SIGTTOU:
        signal.signal(number, signal.SIG_DFL)
    os.execvpe("bash", ["bash", "--norc", "--noediting", "-i"],
               {"PATH": os.environ["PATH"], "JOB": JOB, "PS1": "outer> ", "HISTFILE": ""})

say(b"", b"outer> ")
say(b'oahash-local /usr/bin/python3 -c "$JOB"\n', b"ready True")
say(b"\x03", b"interrupted")
say(b"\x1a", b"Stopped")
say(b"fg\n", b'"$JOB"\r\n')
say(b"again\n", b"got again 1")
say(b"end\n", b"outer> ")
say(b"echo status $?\n", b"status 9")

# This command makes a process group of its own.
say(b"oahash-local timeout 600 sh -c 'echo sleep''ing; exec sleep 600'\n", b"sleeping")
say(b"\x03", b"outer> ")

# A shell inside has jobs of its own, and hands the terminal back.
say(b"PS1='in''ner> ' oahash-local bash --norc --noediting\n", b"inner> ")
say(b'oahash create t; /usr/bin/python3 -c "$JOB"\n', b"ready True")
say(b"\x1a", b"inner> ")
say(b"kill -KILL %1; wait -f %1; echo has $(oahash list --names)\n", b"has t")
say(b"exit 4\n", b"outer> ")
say(b"echo status $?\n", b"status 4")
