"""What `seriesfs serve` answers, beside what the mount does."""

import base64
import gzip
import http.client
import io
import lzma
import os
import socket
import zipfile
from urllib.parse import quote

import pytest
from conftest import HEADER, readings, seriesfs, wait_until
from http_server import Answer

TEXT = "text/plain; charset=utf-8"


def test_every_path_holds_what_it_does_in_the_mount(server, mounts):
    assert server.post("site/room", HEADER + readings(9000)).status == 204
    assert server.post("site/é +%", "time,a.html\n2024-01-01,<script>\nbad\n").status == 400
    types = {
        "site/room/data.csv": "text/csv; charset=utf-8",
        "site/room/time/2024-01-01T00:00..2024-01-01T00:01.json": "application/json",
        "site/room/tail/2.jsonl": "application/x-ndjson",
        "site/room/every/1d+9h/agg/max.tsv": "text/tab-separated-values; charset=utf-8",
        "site/room/plot/value.svg": "image/svg+xml",
        "site/room/data.parquet": "application/vnd.apache.parquet",
        "site/room/head/5.xlsx":
            "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        "site/room/agg/max": TEXT,
        "site/range/series:room@...parquet": "application/vnd.apache.parquet",
        "site/room/config": TEXT,
        "site/room/help": TEXT,
        "site/by/series/agg/count.csv": "text/csv; charset=utf-8",
        "agg/count": TEXT,
        "site/é +%/rejected": TEXT,
        "site/é +%/agg/last:a.html": TEXT,
    }
    unmounted = {path: server.get(path).body for path in types}
    mount = mounts(archive=server.archive)
    connection = server.connect()
    for path, kind in types.items():
        expected = (mount / path).read_bytes()
        assert unmounted[path] == expected, path
        for method, body in (("HEAD", b""), ("GET", expected)):
            answer = Answer(server.send(connection, method, "/files/" + quote(path)))
            assert (answer.status, answer.headers["Content-Type"], answer.body) == (200, kind, body)
            assert answer.headers["Content-Length"] == str(len(expected))
    for path in ("", "site", "site/room/", "site/room/agg", "site//room/inbox", "site/agg"):
        names = [name + "/" * (mount / path / name).is_dir() for name in os.listdir(mount / path)]
        assert server.read(path).splitlines() == names, path
    page = server.get("site/view.html")
    assert page.headers["Content-Type"] == "text/html; charset=utf-8"
    assert page.text.lower().startswith("<!doctype html")
    grafana = server.request(  # as its Infinity source asks
        "GET", "/files/site/room/every/30s/agg/mean@1704067200000..1704067259999.csv", token=None,
        headers={"Authorization": f"Bearer {server.read_token}", "Accept-Encoding": "gzip",
                 "Accept": "text/csv; charset=utf-8"})
    assert grafana.text == "time,mean\n2024-01-01T00:00:00Z,14.5\n2024-01-01T00:00:30Z,44.5\n"
    assert server.get("site/room/explain/plot/value.svg").headers["Content-Type"] == TEXT
    for path, words in (("nothing/data.csv", "no series or folder named nothing"),
                        ("site/room/agg/most", "most"), ("site/room/inbox/x", "no file named"),
                        ("site/room/agg/\x1b[2J", "?[2J")):
        answer = server.get(path)
        assert answer.status == 404 and words in answer.text, answer.text


def test_a_post_takes_any_input_and_says_what_was_wrong(server):
    rows = (HEADER + readings(3)).encode()
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("a.csv", rows)
    encoded = {"Content-Encoding": "gzip"}
    for name, body, headers in (
            ("unended", rows[:-1], {}), ("chunks", iter([rows[:20], rows[20:]]), {}),
            ("gzip", gzip.compress(rows[:20]) + gzip.compress(rows[20:]), encoded),
            ("xz", lzma.compress(rows, preset=0), {}), ("zip", zipped.getvalue(), {})):
        assert server.post(name, body, headers=headers).status == 204, name
        assert server.read(f"{name}/data.csv") == rows.decode()
    assert server.post("empty", b"").status == 204 and server.read("empty/data.csv") == ""
    answer = server.post("mixed", rows + b"noon,1\n")
    assert answer.status == 400 and "noon" in answer.text and "rows stored: 3" in answer.text
    for name in ("xz", "bad/new"):
        for body, words in ((gzip.compress(rows)[:-9], "cut short"), (b"%PDF-1.7\n", "a PDF")):
            answer = server.post(name, body)
            assert answer.status == 400 and words in answer.text, answer.text
    assert server.post("bad", gzip.compress(rows)[:-3], headers=encoded).status == 400
    assert server.post("bad", rows, headers=encoded).status == 400
    assert server.post("bad", rows, headers={"Content-Encoding": "br"}).status == 415
    assert server.post("bad=1", rows).status == 400
    assert "bad" not in server.read("")


def test_no_post_hides_a_file_of_a_folder(server):
    for name in ("view.html", "errors", "help", "data.parquet", "data@2024", "info/s",
                 "a/view.html", "a/data.xlsx/s"):
        answer = server.post(name, readings(1))
        assert answer.status == 403 and "a file of every folder" in answer.text, name
    assert server.read("") == ""
    seriesfs("append", server.archive, "a/view.html", input=readings(1))
    for name in ("a/view.html", "a/top", "a/data", "agg", "config", "data.old"):
        assert server.post(name, readings(1)).status == 204, name


def test_slips_in_posting_are_refused_and_lone_readings_are_not(server):
    form = {"Content-Type": "application/x-www-form-urlencoded"}  # as `curl -d` sends
    for table in (HEADER + readings(2), readings(2), "time,temp\n1700000000,1\n"):
        answer = server.post("s", table.replace("\n", ""), headers=form)
        assert answer.status == 400 and "--data-binary" in answer.text, table
    answer = server.post("s", "--x\r\n\r\n1\r\n--x--\r\n",
                         headers={"Content-Type": "multipart/form-data; boundary=x"})
    assert answer.status == 415 and "not in a form" in answer.text
    assert server.post("s", "temp=21.5&hum=40", headers=form).status == 415
    for target in ("/files/s/data.csv", "/write?db=s"):
        with server.begin(f"POST {target}", "\r\nm v=1\n") as client:
            assert b" 411 " in client.recv(100)
        with server.begin(f"POST {target}", "User-Agent: a\r\nContent-Type: b\r\n\r\n") as client:
            assert b" 411 " in client.recv(100)
    with server.begin("POST /write?db=s", "User-Agent: curl\r\n\r\n") as client:
        assert b" 204 " in client.recv(100)
    assert server.request("POST", "/files/s/data.csv?temp=21.5", "").status == 400
    assert server.read("") == ""
    assert server.post("s", "site,time,temp1700000000,1", headers=form).status == 400
    for number, body in enumerate((
            "21.5", "temp=21.5", readings(1)[:-1], "time=1700000000 temp=1", "time,v\n1,2",
            "north,2024-03-05T10:30:00Z,1", '{"run":"12024-03-05T10:30","v":1}')):
        assert server.post(f"s{number}", body, headers=form).status == 204, body
        assert server.read(f"s{number}/agg/count") == "1\n", body
    server.post("table", HEADER + readings(1))
    for body in ("2", "20", "2024"):
        assert server.post("table", body).status == 204, body
    assert server.read("table/agg/sum") == "2046\n"
    assert server.post("table", readings(1) + "2024-0").status == 400
    assert server.request("POST", f"/files/e/data.csv?p={server.token}", "", form).status == 204


def test_a_client_that_closes_its_half_gets_its_answer(server):
    rows = HEADER + readings(9000)
    server.post("s", rows)
    for path, text in (("agg/count", "9000\n"), ("data.csv", rows)):
        with server.begin(f"GET /files/s/{path}", "\r\n", version="1.0") as client:
            client.shutdown(socket.SHUT_WR)
            assert client.makefile("rb").read().partition(b"\r\n\r\n")[2].decode() == text


def test_a_body_that_breaks_off_stores_nothing(server):
    rows = HEADER + readings(1200)
    for framing in (f"Content-Length: {len(rows)}\r\n\r\n",
                    f"Transfer-Encoding: chunked\r\n\r\n{len(rows):x}\r\n",
                    "Transfer-Encoding: identity\r\n\r\n"):
        with server.begin("POST /files/s/data.csv", framing + rows[:-2]) as client:
            client.shutdown(socket.SHUT_WR)
            assert b" 204 " not in client.makefile("rb").read()
    assert server.read("") == ""


def test_two_lengths_must_agree(server):
    for first, status in ((0, b" 400 "), (2, b" 400 "), (4, b" 204 ")):
        lengths = f"Content-Length: {first}\r\ncontent-length: 4\r\n\r\n"
        with server.begin("POST /files/s/data.csv", lengths + "21.5") as client:
            assert status in client.recv(100)
    assert server.read("s/agg/sum") == "21.5\n"


def test_a_failing_disk_never_tells_a_client_to_drop_its_rows(server, tmp_path):
    assert server.post("d/s", "").status == 204
    os.rename(server.archive / "series", tmp_path / "away")
    answers = [server.post("d/s", HEADER + readings(2)),
               server.request("POST", "/write?db=d", "s value=1 1")]
    os.rename(tmp_path / "away", server.archive / "series")
    for answer in answers:
        assert answer.status == 500 and "No such file" in answer.text, answer.text
    assert server.post("d/s", HEADER + readings(2)).status == 204
    assert server.read("d/s/data.csv") == HEADER + readings(2)


def test_a_wrong_method_is_told_the_right_ones(server):
    for target, allowed in (("/query", "GET, POST"), ("/write", "POST"), ("/ping", "GET, HEAD"),
                            ("/files/s/data.csv", "GET, HEAD, POST")):
        answer = server.request("PUT", target)
        assert (answer.status, answer.headers["Allow"]) == (405, allowed)


def test_a_token_is_needed_and_never_shown(server):
    def basic(token):
        return {"Authorization": "Basic " + base64.b64encode(f"me:{token}".encode()).decode()}

    said = b""
    for token, reading, writing in (
            (server.token, 200, 204), (server.read_token, 200, 403), (server.token[:-1], 401, 401),
            (server.token + "x", 401, 401), ("", 401, 401)):
        for query, headers in ((f"?a=b&p={token}", {}), ("", {"Authorization": f"bearer {token}"}),
                               ("", {"Authorization": f"Token {token}"}), ("", basic(token))):
            answers = [server.request("GET", "/files/" + query, headers=headers, token=None),
                       server.request("POST", "/files/s/data.csv" + query, readings(1), headers,
                                      token=None)]
            assert [answer.status for answer in answers] == [reading, writing], (query, headers)
            said += b"".join(answer.body + answer.headers.as_bytes() for answer in answers)
    assert server.read("s/agg/count") == "4\n"
    assert server.request("GET", "/anything", token=None).status == 401
    with server.begin(f"GET /files/?p={server.token}", "Content-Length: x\r\n\r\n") as client:
        said += client.makefile("rb").read()
    server.stop()
    said = said.decode() + server.log.read_text() + server.link + server.printed
    assert server.token[:-1] not in said and server.read_token not in said


def test_no_request_deletes_configures_or_leaves_the_archive(server):
    server.post("s", HEADER + readings(2))

    def settings():
        return [line for line in server.read("s/config").splitlines() if line[:1] != "#"]

    former = settings()
    for method, target, status in (
            ("POST", "s/config", 403), ("POST", "s/inbox/a.csv", 403), ("POST", "data.csv", 403),
            ("POST", "s/config/data.csv", 403), ("POST", "s/rejected", 403),
            ("POST", "s/x/data.csv", 403), ("POST", "s/data.csv", 400), ("PUT", "s/data.csv", 405),
            ("DELETE", "s/data.csv", 405), ("POST", "../s/data.csv", 400),
            ("POST", "s/data.csv%00/config", 400), ("GET", "%2e%2e/token-file", 400),
            ("GET", "s%2f..%2f..%2ftoken-file", 400), ("GET", "/etc/passwd", 404),
            ("GET", "catalog", 404), ("GET", "s/" + "x" * 5000, 400)):
        body = None if method == "GET" else "lifetime = 1s\n"
        assert server.request(method, "/files/" + target, body).status == status, target
    assert settings() == former and server.read("") == "s/\n"
    assert server.read("s/data.csv") == HEADER + readings(2)


def test_another_site_can_neither_read_nor_write(server):
    own, link = f"http://127.0.0.1:{server.port}", f"/files/?p={server.token}"
    for headers in ({"Origin": "http://127.0.0.1:1"}, {"Origin": "null"}, {"Origin": own + "0"},
                    {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "image"},
                    {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}):
        assert server.get("", headers=headers).status == 403
        assert server.post("s", readings(1), headers=headers).status == 403
    answer = server.request("GET", link, headers=headers, token=None)
    assert (answer.status, answer.text) == (200, "")
    assert answer.headers["Cross-Origin-Resource-Policy"] == "same-origin"
    assert answer.headers["X-Content-Type-Options"] == "nosniff"
    assert answer.headers["Referrer-Policy"] == "no-referrer"
    assert "script-src" not in answer.headers["Content-Security-Policy"]
    assert server.get("", headers={"Origin": own, "Sec-Fetch-Site": "same-origin"}).status == 200
    for agent, scheme in (("Mozilla/5.0", "Bearer"), ("Wget", "Basic")):
        answer = server.get("", headers={"User-Agent": agent}, token=None)
        assert answer.headers["WWW-Authenticate"].startswith(scheme)
    answer = server.request("GET", "/?p=a%0d%0aSet-Cookie:+b")
    assert answer.headers["Location"] == "files/view.html?p=a%0D%0ASet-Cookie%3A%20b"


def test_it_makes_the_tokens_that_it_lacks(servers, tmp_path):
    file = tmp_path / "made"
    server = servers("--read-token-file", file, has_tokens=False)
    assert server.link.startswith(f"http://127.0.0.1:{server.port}/files/view.html?p=")
    assert server.post("s", readings(1), token=server.link.partition("=")[2]).status == 204
    assert server.post("s", readings(1), token=file.read_text().strip()).status == 403
    assert file.stat().st_mode & 0o777 == 0o600 and "warning" not in server.log.read_text()
    (tmp_path / "blank").write_bytes(b"\xef\xbb\xbf# from Notepad\r\n\r\n#revoked\r\n")
    for words, status, complaint in (
            (["--token-file", tmp_path / "blank"], 1, "holds no token"),
            ([f"--token-file={file}", "--read-token-file", file], 1, "must differ"),
            (["--cert", file, "--key", file], 1, "must be PEM"),
            (["--listen", f"127.0.0.1:{server.port}"], 1, "already in use"),
            (["--listen", "8086"], 2, "ADDRESS:PORT"), (["--cert", file], 2, "go together"),
            (["-o", "ro"], 2, "--read-token-file"), (["-o", "body_limit=x"], 2, "a size"),
            (["--key"], 2, "needs a value")):
        done = server.command("serve", "--listen", "127.0.0.1:0", *words, status=status)
        assert complaint in done.stderr and not done.stdout


def test_bodies_and_series_have_limits(servers):
    server = servers("-o", "body_limit=64K,series_limit=3")
    rows = (HEADER + readings(3000)).encode()
    for body, headers in ((rows * 100, {}), (iter([rows]), {}), (gzip.compress(rows), {}),
                          (lzma.compress(rows, preset=0), {}),
                          (gzip.compress(rows), {"Content-Encoding": "gzip"})):
        assert server.post("a", body, headers=headers).status == 413
    with server.begin("POST /files/a/data.csv", "Content-Length: 99999999999\r\n\r\n") as client:
        assert b" 413 " in client.recv(100)
    assert server.read("") == ""
    assert server.post("a", rows[:64 << 10].rpartition(b"\n")[0]).status == 204
    answer = server.post("b/c/d", readings(1))
    assert answer.status == 403 and "series_limit" in answer.text
    statuses = [server.post(name, readings(1)).status for name in ("b/c", "d", "b/c")]
    assert statuses == [204, 403, 204]
    assert server.read("") == "a/\nb/\n"


def test_idle_connections_make_way_and_strangers_first(servers):
    server = servers("-o", "connection_limit=4")
    device = server.connect()
    assert Answer(server.send(device, "GET", "/files/")).status == 200
    strangers = [socket.create_connection(("127.0.0.1", server.port)) for _ in range(8)]
    assert [stranger.recv(1) for stranger in strangers[:5]] == [b""] * 5
    assert Answer(server.send(device, "GET", "/files/")).status == 200
    assert server.get("").status == 200


def test_live_streams_and_a_break_does_not_look_like_an_end(servers, mount):
    server = servers("-o", "connection_limit=7", archive=mount.archive)  # which allows one stream
    mount.create("s", HEADER + readings(1))
    assert server.request("HEAD", "/files/s/live/data.csv").status == 200
    with server.begin("GET /files/s/live/data.csv", "\r\n", version="1.0") as client:
        assert b"needs HTTP/1.1" in client.makefile("rb").read()
    connection = server.connect()
    stream = server.send(connection, "GET", "/files/s/live/data.csv")
    assert stream.readline() == HEADER.encode() and stream.readline().endswith(b"Z,0\n")
    server.post("s", readings(1, 1))
    assert stream.readline().endswith(b"Z,1\n")
    busy = server.get("s/live/data.csv")
    assert busy.status == 503 and busy.headers["Retry-After"]
    stream.close()
    connection.close()

    def reopen():
        nonlocal stream
        stream = server.send(server.connect(), "GET", "/files/s/live/data.csv")
        return stream.status == 200

    wait_until(reopen)
    mount.stop()
    with pytest.raises(http.client.IncompleteRead):
        stream.read()


def test_a_lenient_series_acknowledges_only_what_it_keeps(servers, mount):
    server = servers(archive=mount.archive)
    (mount.create("s", HEADER + readings(1)) / "config").write_text("strict = no\n")
    assert server.post("s", "noon,1\n").status == 204 and "noon,1" in mount.read("s/rejected")
    answer = server.post("s", "%PDF-1.7\n")
    assert answer.status == 400 and "a PDF" in answer.text


def test_mounts_servers_and_commands_come_and_go_in_any_order(servers, mounts, tmp_path):
    first = servers()
    second = servers(archive=first.archive)
    count = 0

    def store(*through):
        nonlocal count
        for server in through:
            assert server.post("s", HEADER + readings(1, count)).status == 204
            server.command("append", "s", input=readings(1, count + 1))
            count += 2
            assert server.read("s/data.csv") == HEADER + readings(count)

    store(first, second)
    (tmp_path / "log.csv").write_text(HEADER + readings(2))
    for words in (["follow", "f", tmp_path / "log.csv", "--once"], ["compact"], ["check"],
                  ["snapshot", tmp_path / "copy"]):
        first.command(*words)
    assert seriesfs("cat", tmp_path / "copy", "agg/count").stdout == "6\n"
    mount = mounts(archive=first.archive)
    store(first, second)
    assert "already mounted" in first.command("mount", tmp_path / "again", status=1).stderr
    mount.kill()
    store(first, second)
    mount.start()
    first.kill()
    store(second)
    mount.stop()
    store(second)
    first.start()
    second.kill()
    store(first)
    first.stop()
    assert first.command("cat", "s/data.csv").stdout == HEADER + readings(count)
