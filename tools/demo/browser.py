"""Headless Chromium, driven over the DevTools protocol on a pipe. It can reach only loopback."""

import base64
import fcntl
import json
import os
import select
import subprocess
import time
from pathlib import Path
from typing import Any

PATIENCE = 60  # seconds; only a hang takes this long
FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--disable-extensions",
    "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--hide-scrollbars", "--disable-lcd-text", "--remote-debugging-pipe",
]
KEY_CODES = {"Backspace": 8, "Tab": 9, "Enter": 13, "Escape": 27, "ArrowLeft": 37,
             "ArrowRight": 39, "ArrowDown": 40}
# The page is not reading, and every picture within the window has loaded or failed.
IS_SETTLED = """!window.isLeft && document.querySelector("#page[aria-busy=false]") !== null &&
    [...document.images].every((image) => {
      const box = image.getBoundingClientRect();
      return box.top > innerHeight || box.bottom <= 0 ||
          (image.complete && image.parentNode.ariaBusy === "false");
    })"""


class Browser:
    """One tab. `events` has what the browser has reported."""

    def __init__(self, program: str, profile: Path):
        its_input, self._output = os.pipe()
        self._input, its_output = os.pipe()

        def place_pipes() -> None:
            spare = [fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 5) for end in (its_input, its_output)]
            for number, end in enumerate(spare, 3):
                os.dup2(end, number)

        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        self._process = subprocess.Popen(
            [program, *FLAGS, *as_root, f"--user-data-dir={profile}", "about:blank"],
            preexec_fn=place_pipes, close_fds=False, stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        os.close(its_input)
        os.close(its_output)
        self._unread = b""
        self._calls = 0
        self._session: dict[str, str] = {}
        self.events: list[dict[str, Any]] = []
        tab = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **tab)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.call("Emulation.setFocusEmulationEnabled", enabled=True)

    def close(self) -> None:
        os.close(self._output)  # which ends it
        try:
            self._process.wait(PATIENCE)
        finally:
            self._process.kill()
            os.close(self._input)

    def _receive(self) -> Any:
        while b"\0" not in self._unread:
            is_ready = select.select([self._input], [], [], PATIENCE)[0]
            more = os.read(self._input, 1 << 20) if is_ready else b""
            if not more:
                raise EOFError("Chromium has ended, or does not answer")
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)

    def call(self, method: str, **parameters: Any) -> Any:
        self._calls += 1
        request = {"id": self._calls, "method": method, "params": parameters, **self._session}
        os.write(self._output, json.dumps(request).encode() + b"\0")
        while (reply := self._receive()).get("id") != self._calls:
            self.events.append(reply)
        if "error" in reply:
            raise RuntimeError(f"{method}: {reply['error']}")
        return reply["result"]

    def ask(self, expression: str) -> Any:
        reply = self.call("Runtime.evaluate", expression=expression, returnByValue=True,
                          awaitPromise=True)
        if "exceptionDetails" in reply:
            raise RuntimeError(f"{expression}: {reply['result'].get('description')}")
        return reply["result"].get("value")

    def wait_for(self, expression: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while True:
            try:
                if self.ask(expression):
                    return
            except RuntimeError:  # as while one page gives way to another
                pass
            if time.monotonic() > deadline or self.reports("Runtime.exceptionThrown"):
                raise TimeoutError((expression, self.reports("Runtime.exceptionThrown")))
            time.sleep(0.01)

    def reports(self, method: str) -> list[Any]:
        return [event["params"] for event in self.events if event.get("method") == method]

    def settle(self) -> None:
        self.wait_for(IS_SETTLED)

    def become(self, width: int, height: int, is_dark: bool = False,
               is_phone: bool = False) -> None:
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=is_phone)
        self.call("Emulation.setTouchEmulationEnabled", enabled=is_phone)
        self.call("Emulation.setEmulatedMedia", features=[
            {"name": "prefers-color-scheme", "value": "dark" if is_dark else "light"}])

    def open(self, url: str) -> None:
        """Loads a view.html, until it shows."""
        self.ask("window.isLeft = true; onpopstate = () => window.hasMoved = true")
        outcome = self.call("Page.navigate", url=url)
        if outcome.get("errorText"):
            raise RuntimeError(f"{url}: {outcome['errorText']}")
        if "loaderId" not in outcome:  # only the fragment differs
            self.wait_for("window.hasMoved")
            self.call("Page.reload")
        self.settle()

    def box(self, selector: str) -> Any:
        return self.ask(f"""(() => {{ const node = document.querySelector({json.dumps(selector)});
            node.scrollIntoView({{block: "nearest"}});
            return node.getBoundingClientRect().toJSON(); }})()""")

    def drag(self, start: float, end: float, y: float, by_touch: bool = False) -> None:
        places = [start, (start + end) / 2, end, end]
        touches = ["touchStart", "touchMove", "touchMove", "touchEnd"]
        clicks = ["mousePressed", "mouseMoved", "mouseMoved", "mouseReleased"]
        for x, touch, click in zip(places, touches, clicks):
            if by_touch:
                self.call("Input.dispatchTouchEvent", type=touch,
                          touchPoints=[] if touch == "touchEnd" else [{"x": x, "y": y}])
            elif start != end or click != "mouseMoved":
                self.call("Input.dispatchMouseEvent", type=click, x=x, y=y, button="left",
                          clickCount=1)

    def click(self, selector: str) -> None:
        box = self.box(selector)
        x = box["x"] + box["width"] / 2
        self.drag(x, x, box["y"] + box["height"] / 2)

    def press(self, key: str) -> None:
        text = "\r" if key == "Enter" else "" if key in KEY_CODES else key
        for kind in ("keyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, key=key,
                      windowsVirtualKeyCode=KEY_CODES.get(key, 0),
                      text=text if kind == "keyDown" else "")

    def screenshot(self) -> bytes:
        """The window, as PNG."""
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])
