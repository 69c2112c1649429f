"""As much of S3 as seriesfs uses, in memory, as an answer for a Relay. It checks signatures by
Amazon's rules; tests/cluster has a real service do that too."""

import functools
import hashlib
import hmac
import os
import random
import re
import sys
import threading
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qs, quote, unquote, urlsplit
from xml.sax.saxutils import escape

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))
from bench.gateway import SECRET, environment  # noqa: E402
from bench.relay import Relay, Reply  # noqa: E402

BUCKET = "bucket"
REMOTE = f"s3://{BUCKET}/fleet"
PAGE = 3


def error(status, code, text=""):
    return Reply(status, f"<Error><Code>{code}</Code><Message>{text}</Message></Error>".encode())


def etag(contents):
    return hashlib.md5(contents).hexdigest()


def is_well_signed(request):
    """Escapes and sorts the target anew, as a service does."""
    scope, names, signature = re.fullmatch(
        r"AWS4-HMAC-SHA256 Credential=[^/]+/(\S+), SignedHeaders=(\S+), Signature=(\w+)",
        request.headers["authorization"]).groups()
    url, headers = urlsplit(request.target), request.headers
    query = sorted(f"{quote(name, safe='')}={quote(value, safe='')}"
                   for name, (value,) in parse_qs(url.query).items())
    canonical = "\n".join([request.method, quote(unquote(url.path)), "&".join(query),
                           *(f"{name}:{headers[name]}" for name in sorted(names.split(";"))),
                           "", names, headers["x-amz-content-sha256"]])
    text = "\n".join(["AWS4-HMAC-SHA256", headers["x-amz-date"], scope,
                      hashlib.sha256(canonical.encode()).hexdigest()])
    key = f"AWS4{SECRET}".encode()
    for part in [*scope.split("/"), text]:
        key = hmac.digest(key, part.encode(), "sha256")
    needed = {name for name in headers if name == "host" or name.startswith("x-amz-")}
    return key.hex() == signature and needed <= set(names.split(";"))


class Bucket:
    def __init__(self):
        self.objects = {}
        self.tag_form = "{}"  # how If-Match must be written
        self._lock = threading.Lock()

    def keys(self, ending):
        with self._lock:
            return sorted(key for key in self.objects if key.endswith(ending))

    def __call__(self, request, ignored=()):
        url = urlsplit(request.target)
        _, bucket, key = unquote(url.path).split("/", 2)
        if not is_well_signed(request):
            return error(403, "SignatureDoesNotMatch")
        for name in ignored:
            request.headers.pop(name, None)
        if bucket != BUCKET:
            return error(404, "NoSuchBucket")
        if request.headers["x-amz-content-sha256"] != hashlib.sha256(request.body).hexdigest():
            return error(400, "XAmzContentSHA256Mismatch")
        with self._lock:
            if not key:
                return self._list(parse_qs(url.query))
            return getattr(self, f"_{request.method.lower()}")(key, request)

    def _list(self, query):
        after = query.get("continuation-token", [""])[0].removeprefix("a&b+c= ")
        keys = sorted(key for key in self.objects
                      if key.startswith(query["prefix"][0]) and key > after)
        page = "".join(f"<Contents><Key>{escape(key)}</Key><Size>{len(self.objects[key])}</Size>"
                       "</Contents>" for key in keys[:PAGE])
        page += f"<IsTruncated>{str(len(keys) > PAGE).lower()}</IsTruncated>"
        if len(keys) > PAGE:
            token = escape(f"a&b+c= {keys[PAGE - 1]}")
            page += f"<NextContinuationToken>{token}</NextContinuationToken>"
        return Reply(200, f"<ListBucketResult>{page}</ListBucketResult>".encode())

    def _get(self, key, request):
        if key not in self.objects:
            return error(404, "NoSuchKey")
        contents = self.objects[key]
        headers = {"ETag": f'"{etag(contents)}"'}
        if request.headers.get("if-none-match") == headers["ETag"]:
            return Reply(304, b"", headers)
        if "range" not in request.headers:
            return Reply(200, contents, headers)
        first, last = map(int, re.findall(r"\d+", request.headers["range"]))
        if first >= len(contents):
            return error(416, "InvalidRange")
        headers["Content-Range"] = f"bytes {first}-{min(last, len(contents) - 1)}/{len(contents)}"
        return Reply(206, contents[first:last + 1], headers)

    def _put(self, key, request):
        expected = request.headers.get("if-match")
        if expected and key not in self.objects:
            return error(404, "NoSuchKey")
        tag = self.tag_form.format(etag(self.objects.get(key, b"")))
        if key in self.objects and ("if-none-match" in request.headers
                                    or expected not in (None, tag)):
            return error(412, "PreconditionFailed", "Not that tag")
        self.objects[key] = request.body
        return Reply(200)

    def _delete(self, key, request):
        self.objects.pop(key, None)
        return Reply(204)


def point_at(monkeypatch, endpoint):
    settings = environment(endpoint)
    for name in os.environ.keys() - settings.keys():
        monkeypatch.delenv(name)
    for name, value in settings.items():
        monkeypatch.setenv(name, value)


@contextmanager
def serving(monkeypatch, answer=None):
    """A relay that commands reach in place of any real service. By default it has a `bucket`."""
    relay = Relay(answer or Bucket())
    relay.bucket = relay.answer
    point_at(monkeypatch, relay.endpoint)
    relay.start()
    try:
        yield relay
    finally:
        relay.stop()


@functools.cache
def rows(first, count):
    """CSV whose values take 5 bytes each, however they are compressed."""
    chance = random.Random(first)
    return "time,value\n" + "".join(f"{1700000000 + second},{chance.getrandbits(40)}\n"
                                    for second in range(first, first + count))
