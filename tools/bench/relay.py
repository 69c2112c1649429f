"""An HTTP server on loopback that records each exchange, for counting requests and for faults."""

import http.client
import socket
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from .gateway import HOST


@dataclass
class Request:
    method: str
    target: str
    headers: dict[str, str]  # by lower-case name
    body: bytes


@dataclass
class Reply:
    status: int
    body: bytes = b""
    headers: dict[str, str] = field(default_factory=dict)


# None hangs up with no reply.
Answer = Callable[[Request], Reply | None]


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: "Relay"

    def serve(self) -> None:
        headers = {name.lower(): value for name, value in self.headers.items()}
        size = int(headers.get("content-length", 0))
        request = Request(self.command, self.path, headers, self.rfile.read(size))
        reply = self.server.answer(request) if len(request.body) == size else None
        self.server.exchanges.append((request, reply))
        if not reply:
            self.close_connection = True
            return
        self.send_response_only(reply.status)
        fields = {"Content-Length": str(len(reply.body))} | reply.headers
        for name, value in fields.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(reply.body)

    do_GET = do_PUT = do_DELETE = serve


class Relay(ThreadingHTTPServer):
    """Replies with whatever `answer` gives, which may be changed at any time."""

    def __init__(self, answer: Answer) -> None:
        super().__init__((HOST, 0), Handler)
        self.answer = answer
        self.exchanges: list[tuple[Request, Reply | None]] = []
        self.endpoint = f"http://{HOST}:{self.server_port}"
        self._thread = threading.Thread(target=self.serve_forever, args=(0.02,))

    def handle_error(self, request: socket.socket | tuple[bytes, socket.socket],
                     client_address: Any) -> None:
        """Clients that are killed or time out are expected here."""

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self.shutdown()
        self._thread.join()
        self.server_close()

    def take_costs(self) -> tuple[int, int]:
        """The requests since the last call, and the bytes of their and their replies' bodies."""
        exchanges, self.exchanges = self.exchanges, []
        return len(exchanges), sum(len(request.body) + (len(reply.body) if reply else 0)
                                   for request, reply in exchanges)


def forward_to(port: int) -> Answer:
    """Passes each request on as it is, so that its signature still holds."""

    def answer(request: Request) -> Reply | None:
        connection = http.client.HTTPConnection(HOST, port, timeout=60)
        try:
            connection.request(request.method, request.target, request.body or None,
                               request.headers)
            reply = connection.getresponse()
            kept = {name: value for name in ("ETag", "Content-Range")
                    if (value := reply.getheader(name))}
            return Reply(reply.status, reply.read(), kept)
        except (OSError, http.client.HTTPException):
            return None
        finally:
            connection.close()

    return answer
