"""Small devices. Each has its own connection and clock, posts a point a second, and sends it again
until it gets a 204."""

import asyncio
import random
import resource
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from .gateway import HOST
from .harness import expect
from .servers import DATABASE, PATIENCE, TOKEN, Server
from .workloads import START, rfc3339

MOST_SKEW = 30  # seconds between the devices' clocks
LOST_ANSWERS = 0.02  # the share of 204s that a device misses


@dataclass
class Outcome:
    acknowledged: list[str] = field(default_factory=list)  # as lines of data.csv
    waits: list[float] = field(default_factory=list)  # for each 204
    failures: int = 0  # posts that got none
    repeats: int = 0  # posts of a point that had had one


class Device:
    def __init__(self, number: int, port: int, outcome: Outcome) -> None:
        self._name, self._port, self._outcome = f"d{number}", port, outcome
        self._chance = random.Random(number)
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    def _hang_up(self) -> None:
        if self._streams:
            self._streams[1].close()
        self._streams = None

    async def _try(self, line: str) -> bool:
        start = time.perf_counter()
        try:
            self._streams = self._streams or await asyncio.open_connection(HOST, self._port)
            self._streams[1].write(
                f"POST /api/v2/write?bucket={DATABASE}&precision=s HTTP/1.1\r\nHost: {HOST}\r\n"
                f"Authorization: Token {TOKEN}\r\nContent-Length: {len(line)}\r\n\r\n{line}"
                .encode())
            head = await self._streams[0].readuntil(b"\r\n\r\n")
        except (OSError, asyncio.IncompleteReadError):
            return False
        expect(head[9:12] in (b"204", b"503"), f"a device got {head!r}")
        self._outcome.waits.append(time.perf_counter() - start)
        return head[9:12] == b"204"

    async def _post(self, line: str) -> None:
        while not await self._try(line):
            self._outcome.failures += 1
            self._hang_up()
            await asyncio.sleep(self._chance.uniform(0.1, 1))

    async def run(self, seconds: int) -> None:
        began = time.monotonic() + self._chance.random()
        clock = START + self._chance.randrange(MOST_SKEW)
        for step in range(seconds):
            await asyncio.sleep(began + step - time.monotonic())
            level = self._chance.randrange(10**6)
            line = f"probe,device={self._name} step={step}i,level={level}i {clock + step}"
            await self._post(line)
            self._outcome.acknowledged.append(
                f"{rfc3339(clock + step)},{self._name},{step},{level}")
            if self._chance.random() < LOST_ANSWERS:
                self._outcome.repeats += 1
                await self._post(line)
        self._hang_up()


async def _kill_at(server: Server, moments: Sequence[float]) -> None:
    began = time.monotonic()
    for moment in moments:
        await asyncio.sleep(began + moment - time.monotonic())
        await asyncio.to_thread(server.kill)
        await asyncio.to_thread(server.start)


def run_devices(server: Server, count: int, seconds: int, kills: Sequence[float]) -> Outcome:
    """The server gets SIGKILL at those seconds, and starts again."""
    outcome = Outcome()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))

    async def run_all() -> None:
        devices = (Device(number, server.port, outcome).run(seconds) for number in range(count))
        await asyncio.wait_for(asyncio.gather(_kill_at(server, kills), *devices),
                               seconds + PATIENCE)

    asyncio.run(run_all())
    return outcome
