# SPDX-License-Identifier: GPL-2.0
"""flask-limiter, under gunicorn with four workers."""
import socket
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import application
import oahash
from helpers import Case

# The master imports the libraries, which is slow. Each worker makes its own application.
GUNICORN = "import application; from gunicorn.app.wsgiapp import run; run()"


class Flask(Case):
    def start_gunicorn(self):
        self.address = self.enterContext(tempfile.TemporaryDirectory()) + "/socket"
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(self.address)
            listener.listen()
            return subprocess.Popen(
                [sys.executable, "-c", GUNICORN, "--workers=4", "--timeout=600",
                 f"--bind=fd://{listener.fileno()}", "--log-level=error", "application:make()"],
                pass_fds=[listener.fileno()])

    def get(self, path):
        """Return the status and the body, or None if there was no answer."""
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(600)
            connection.connect(self.address)
            connection.sendall(f"GET {path} HTTP/1.0\r\n\r\n".encode())
            answer = b"".join(iter(lambda: connection.recv(4096), b""))
        return (int(answer.split()[1]), answer.partition(b"\r\n\r\n")[2]) if answer else None

    def test_100_of_400_are_served_while_a_worker_is_killed(self):
        one = "/?user=ann"
        paths = ([one + "&meet=first"] * 4 + [one] * 40 + ["/die"] + [one] * 10
                 + [one + "&meet=second"] * 4 + [one] * 342)
        with self.start_gunicorn() as server, ThreadPoolExecutor(4) as clients:
            try:
                answers = list(clients.map(self.get, paths))
                other = self.get("/?user=bob")
            finally:
                server.terminate()
        self.assertIsNone(answers.pop(paths.index("/die")))
        self.assertEqual(Counter(status for status, _ in answers), {200: 100, 429: 300})
        self.assertEqual(len({pid for status, pid in answers if status == 200}), 5)
        self.assertEqual(other[0], 200)

    def test_the_application_sees_a_full_table(self):
        app = application.make("oahash://small?max_keys=1")
        app.testing = True
        headers = app.test_client().get("/?user=ann").headers
        self.assertEqual(headers["X-RateLimit-Remaining"], "99")
        self.assertTrue(80000 < int(headers["Retry-After"]) <= 86401)
        self.assertRaises(oahash.TableFullError, app.test_client().get, "/?user=bob")
