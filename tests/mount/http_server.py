"""`seriesfs serve` on loopback, and a plain client for it."""

import http.client
import signal
import socket
import subprocess
from urllib.parse import quote, urlsplit

from conftest import PATIENCE, PROGRAM, seriesfs


class Answer:
    def __init__(self, response):
        self.status, self.headers, self.body = response.status, response.headers, response.read()

    @property
    def text(self):
        return self.body.decode()


class Server:
    """`token` writes and `read_token` reads. With `has_tokens=False` it makes its own."""

    token, read_token = "a-token-that-writes-0123", "a-token-that-only-reads"

    def __init__(self, folder, archive, arguments, has_tokens=True, wrapper=()):
        folder.mkdir()
        self.archive, self.log, self.wrapper = archive, folder / "log", wrapper
        self.arguments, self.port, self.process = list(arguments), 0, None
        files = {"token-file": self.token, "read-token-file": self.read_token}
        for name, token in files.items() if has_tokens else ():
            (folder / name).touch(0o600)
            (folder / name).write_text(token + "\n")
            self.arguments += [f"--{name}", folder / name]

    def start(self):
        """After a stop or a kill, it takes the same port again."""
        command = [*self.wrapper, PROGRAM, "serve", self.archive,
                   "--listen", f"127.0.0.1:{self.port}", *self.arguments]
        with open(self.log, "ab") as log:
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL,
                                            stdout=subprocess.PIPE, stderr=log, text=True)
        self.link = self.process.stdout.readline().strip()
        assert self.link, self.log.read_text()
        self.port = urlsplit(self.link).port
        self.url = self.link.partition("/files/")[0]

    def end(self, number=signal.SIGTERM):
        """Returns its exit status."""
        process, self.process = self.process, None
        if not process:
            return 0
        process.send_signal(number)
        try:
            self.printed = process.communicate(timeout=PATIENCE)[0]
        except subprocess.TimeoutExpired:
            process.kill()
            process.communicate()
            return "hung"
        return process.returncode

    def stop(self):
        assert self.end() == 0

    def kill(self):
        self.end(signal.SIGKILL)

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def send(self, connection, method, target, body=None, headers=(), token=token):
        """Returns the response unread. `target` goes as it is, and `token=None` sends none."""
        credentials = {"Authorization": f"Token {token}"} if token else {}
        connection.request(method, target, body.encode() if isinstance(body, str) else body,
                           {**credentials, **dict(headers)})
        return connection.getresponse()

    def request(self, *arguments, **options):
        """As `send`, on a connection of its own. Returns an Answer."""
        connection = self.connect()
        try:
            return Answer(self.send(connection, *arguments, **options))
        finally:
            connection.close()

    def begin(self, line, rest, version="1.1"):
        """A socket that has sent a request's line and its token, and then `rest` as it is."""
        client = socket.create_connection(("127.0.0.1", self.port), PATIENCE)
        client.sendall(f"{line} HTTP/{version}\r\nHost: localhost\r\n"
                       f"Authorization: Token {self.token}\r\n{rest}".encode())
        return client

    def get(self, path, **options):
        return self.request("GET", "/files/" + quote(path), **options)

    def read(self, path):
        """The text of a path, which must be there."""
        answer = self.get(path)
        assert answer.status == 200, answer.text
        return answer.text

    def post(self, series, body, **options):
        return self.request("POST", f"/files/{quote(series)}/data.csv", body, **options)

    def command(self, name, *arguments, **options):
        """`seriesfs NAME ARCHIVE ARGUMENTS...`"""
        return seriesfs(name, self.archive, *arguments, **options)
