"""view.html in Chromium, from a mount and under serve. What it shows is held against the paths."""

import base64
import errno
import json
import re
import shutil
import subprocess
import threading
import time
from datetime import datetime
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, unquote, urlsplit
from xml.etree import ElementTree

import pytest

from conftest import fails_with, wait_until
from demo.browser import Browser

START, HOUR, DAY = 1729900800, 3600, 86400  # the day before Berlin's clocks went back in 2024
SPIKE = START + DAY + 5400  # in the hour that came twice, the second time
BUOY = "time,temp,Salt (‰),state\n" + "".join(
    f"{at},{99 if at == SPIKE else at // 60 % 7},{at % 11}.5,ok\n"
    for at in range(START, START + 3 * DAY, 60))
ODD = ["a%2Fb #?", "</script><img src=x onerror=alert(1)>", "k,@:'\"\\&é𝄞", "..", "or"]
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    program = shutil.which("chromium") or pytest.skip("chromium is not installed")
    browser = Browser(program, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def browser(chromium, mount):
    chromium.events.clear()
    chromium.become(1000, 900)
    chromium.call("Emulation.setUserAgentOverride", userAgent="")
    yield chromium
    assert not chromium.reports("Runtime.exceptionThrown")
    assert not [log for log in chromium.reports("Log.entryAdded")
                if log["entry"]["source"] == "security"]
    chromium.call("Page.navigate", url="about:blank")


class Site:
    """The mount's files, as a browser reaches them."""

    def __init__(self, mount, server=None):
        self.mount, self.server = mount, server
        self.root = f"{server.url}/files/" if server else f"{mount.root.as_uri()}/"
        self.search = f"?p={server.read_token}" if server else ""

    def url(self, path, fragment=""):
        return self.root + quote(path) + self.search + fragment

    def path(self, url):
        assert url.startswith(self.root) and self.search in url
        return unquote(urlsplit(url[len(self.root):]).path)


@pytest.fixture
def files(mount):
    return Site(mount)


@pytest.fixture(params=["mounted", "served"])
def site(request, mount, servers):
    return Site(mount, servers(archive=mount.archive) if request.param == "served" else None)


def each(browser, selector, what="textContent"):
    return browser.ask(f"[...document.querySelectorAll({json.dumps(selector)})]"
                       f".filter((node) => !node.closest('[hidden]')).map((node) => node.{what})")


def one(browser, selector, what="textContent"):
    [found] = each(browser, selector, what)
    return found


def changed(browser, act, selector="#path"):
    """Does something, and returns the text that it changes."""
    before = one(browser, selector)
    act()
    browser.wait_for(f"document.querySelector('{selector}').textContent !== {json.dumps(before)}")
    browser.settle()
    return one(browser, selector)


def enter(browser, selector, text):
    browser.ask(f"document.querySelector('{selector}').select()")
    browser.call("Input.insertText", text=text)
    browser.press("Enter")


def picture(browser, index=0):
    """The SVG that the browser has, and not what its path holds now."""
    url = each(browser, "img", "currentSrc")[index]
    [*_, request] = (event["requestId"] for event in browser.reports("Network.responseReceived")
                     if event["response"]["url"] == url)
    reply = browser.call("Network.getResponseBody", requestId=request)
    return ElementTree.fromstring(
        base64.b64decode(reply["body"]) if reply["base64Encoded"] else reply["body"])


def labels(chart):
    return [text.text for text in chart.iter(f"{SVG}text")]


def peak(browser):
    """Where in the window the first chart is highest, as x and y."""
    line = picture(browser).find(f".//{SVG}path[@class='trace']").get("d")
    numbers = [float(number) for number in re.findall(r"[\d.]+", line)]
    box = browser.box("img")
    return box["x"] + min(zip(numbers[1::2], numbers[::2]))[1], box["y"] + 60


def pasted(mount, command):
    """What a shell prints for that, in the root of the mount."""
    return subprocess.check_output(["bash", "-c", command], cwd=mount.root, text=True)


def times_in(mount, path):
    return [int(datetime.fromisoformat(line.split(",")[0].replace("Z", "+00:00")).timestamp())
            for line in pasted(mount, f"cat {path}").splitlines()[1:]]


def assert_saves(browser, folder, text):
    browser.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(folder))
    browser.click("#downloads a")
    wait_until(lambda: [file.read_text() for file in folder.glob("*.csv")] == [text])


def pick(browser, name):
    value = dict(zip(each(browser, "option"), each(browser, "option", "value")))[name]
    return changed(browser, lambda: browser.ask(
        f"sensor.value = '{value}'; sensor.dispatchEvent(new Event('change'))"))


def test_a_series_shows_what_its_paths_answer(browser, site, mount, tmp_path):
    mount.create("sea/buoy", BUOY, "timezone = Europe/Berlin")
    with fails_with(errno.EINVAL):
        mount.append("sea/buoy", "<b>never</b>,1\n")
    browser.open(site.url("sea/buoy/view.html"))
    assert each(browser, "#tiles h2, #cards h2") == ["temp", "Salt (‰)", "state"]
    assert each(browser, ".value") == mount.read(
        "sea/buoy/agg/last:temp,last:salt,last:state").splitlines()[1].split(",")
    assert re.fullmatch(r"\d+ (days|years) ago", each(browser, "#cards .age")[0])
    assert one(browser, "#state") == "silent"
    assert one(browser, "#summary") == (
        "4,320 rows · 2024-10-26 02:00:00 to 2024-10-29 00:59:00 · usually one every 1 min")
    assert each(browser, "#errors li") == mount.read("sea/buoy/errors").splitlines()[::-1]
    assert each(browser, "#refused li") == mount.read("sea/buoy/rejected").splitlines()[::-1]

    path = changed(browser, lambda: enter(browser, "#span", "2024-10-27"))
    assert path == "sea/buoy/time/2024-10-27.csv" and len(times_in(mount, path)) == 25 * 60
    assert [site.path(url) for url in each(browser, "#downloads a", "href")] == [
        path.replace("csv", suffix) for suffix in ("csv", "xlsx", "parquet")]
    assert [site.path(url) for url in each(browser, ".source", "href")] == each(browser, ".source")
    assert_saves(browser, tmp_path / "saved", mount.read(path))

    requests = [event["request"] for event in browser.reports("Network.requestWillBeSent")]
    assert all(site.path(request["url"]) and not request["headers"].get("Referer")
               for request in requests if not request["url"].startswith("data:"))
    assert not site.server or site.server.read_token not in browser.ask(
        "document.title + document.body.innerText")


@pytest.mark.parametrize("is_phone", [False, True])
def test_a_drag_zooms_to_what_was_under_it(browser, files, mount, is_phone):
    mount.create("buoy", BUOY, "timezone = Europe/Berlin")
    browser.become(360 if is_phone else 1000, 900, is_dark=is_phone, is_phone=is_phone)
    browser.open(files.url("buoy/view.html"))
    assert browser.ask("document.documentElement.scrollWidth <= visualViewport.width")
    assert (picture(browser).get("fill") == "#555") == (not is_phone)
    paths = ["buoy/data.csv"]
    while len(times_in(mount, paths[-1])) > 2:
        x, y = peak(browser)
        paths.append(changed(browser, lambda: browser.drag(x + 12, x - 12, y, is_phone)))
        assert SPIKE in times_in(mount, paths[-1])
        box = browser.box("img")
        assert peak(browser)[0] == pytest.approx(box["x"] + (box["width"] + 44) / 2,
                                                 abs=box["width"] / 12)
    assert changed(browser, lambda: browser.click("#back")) == paths[-2]
    assert changed(browser, lambda: browser.ask("history.back()")) == paths[-3]
    assert changed(browser, lambda: browser.ask("history.forward()")) == paths[-2]


def test_keys_do_everything(browser, files, mount):
    mount.create("run", "".join(f"{n / 4},{n}\n" for n in range(161)))
    browser.open(files.url("run/view.html"))
    for _ in range(20):
        browser.press("Tab")
        if browser.ask("document.activeElement.ariaLabel") == "value":
            break
    steps = [("+", "time/10..30"), ("ArrowLeft", "time/0..20"), ("-", "time/-10..30"),
             ("Backspace", "time/0..20"), ("0", "data")]
    for key, path in steps:
        assert changed(browser, lambda: browser.press(key)) == f"run/{path}.csv"
    assert one(browser, "#cards .age") == "at 40" and one(browser, "#state") == ""
    changed(browser, lambda: enter(browser, "#span", "50..60.5"))
    assert {"no rows in this span", "60"} <= set(labels(picture(browser)))
    enter(browser, "#span", "60..50")
    assert one(browser, "#span", "ariaInvalid") == "true" and "50..60.5" in one(browser, "#path")


def test_a_refresh_brings_new_rows_and_keeps_the_place(browser, site, mount):
    now = int(time.time())
    mount.create("s", f"time,id,a,b,c,d,e\n{now - 9},x,1,1,1,1,1\n{now - 9},y,1,1,1,1,1\n",
                 "key = id")
    browser.open(site.url("s/view.html", "#span=now-1h..now+1h&sensor=x"))
    path = changed(browser, lambda: (browser.ask("document.querySelector('.zoomable').focus()"),
                                     browser.press("+")))
    place = "[scrollY, document.activeElement.ariaLabel, history.length]"
    before = browser.ask(f"scrollTo(0, 90), {place}")
    mount.append("s", f"time,id,a\n{now},x,7000\n{now + 1},y,5\n")
    assert changed(browser, lambda: browser.ask("document.getElementById('keep-fresh').click()"),
                   "#cards .card:first-child .value") == "7000"
    assert "6000" in labels(picture(browser))
    assert (browser.ask(place), one(browser, "#path")) == (before, path)
    assert before[:2] == [90, "a"]

    site.server.stop() if site.server else mount.stop()
    browser.click("#refresh")
    browser.wait_for("document.getElementById('notes').innerText.includes('Could not refresh')")
    assert each(browser, ".value")[0] == "7000"


def test_odd_names_stay_text_and_reach_their_paths(browser, site, mount):
    series = "a%2F #?/<img src>'\",@:é"
    mount.create(series, "".join(
        json.dumps({"time": START + n, ODD[2]: sensor, ODD[0]: n, ODD[1]: -n, "%": 1}) + "\n"
        for n, sensor in enumerate(ODD)), f"key = {ODD[2]}")
    browser.open(site.url("view.html"))
    assert one(browser, "#cards h2") == series and labels(picture(browser)) == []
    browser.open(one(browser, "#cards a", "href"))
    assert each(browser, "#cards h2") == [ODD[0], ODD[1], "%"]
    assert set(ODD) <= set(labels(picture(browser)))
    assert dict(zip(each(browser, ".card:first-child .sensor"), each(browser, ".value"))) == {
        sensor: str(n) for n, sensor in enumerate(ODD)}
    for n, sensor in enumerate(ODD):
        path = pick(browser, sensor)
        assert times_in(mount, path) == [START + n] and each(browser, ".value")[0] == str(n)
        assert mount.read(site.path(each(browser, "#downloads a", "href")[0])) == pasted(
            mount, f"cat {path}")
        assert not each(browser, ".has-failed")
    assert browser.ask("document.images.length") == 3 and mount.read(f"{series}/errors") == ""
    assert [site.path(url) for url in each(browser, "#ancestors a", "href")] == [
        "view.html", "a%2F #?/view.html"]


def test_controls_show_and_paths_can_be_pasted(browser, files, mount):
    name = "-a  b/\u202e\t'$x\udcff"
    rows = "".join(f"{START + n},{'ab'[n % 2]},1\n" for n in range(8))
    mount.create(name, f"time,Né's %,v\n{rows}")
    with fails_with(errno.EINVAL):
        mount.append(name, "time,v\nשלום,1\x1b\u202e\n")
    browser.open(files.root + quote(name, errors="surrogateescape") + "/view.html")
    assert not re.search("[\x1b\u202e]", browser.ask("document.title + document.body.innerText"))
    assert each(browser, "#refused li")[0] == "שלום,1␛\ufffd"
    assert one(browser, "#refused bdi") == "שלום"
    assert len(times_in(mount, one(browser, "#path", "innerText"))) == 8
    assert "<svg" in pasted(mount, f"cat {one(browser, '.source', 'innerText')}")
    pasted(mount, one(browser, "#notes p", "innerText").split("say so: ")[1])
    assert "key = né_s\n" in mount.read(f"{name}/info")


def test_a_typed_span_means_what_it_does_in_a_path(browser, files, mount):
    now = int(time.time())
    times = [*range(START - DAY, START + 3 * DAY, 600), *range(now - 400 * DAY + 900, now, 1800)]
    mount.create("s", "".join(f"{at},1\n" for at in times), "timezone = Europe/Berlin")
    browser.open(files.url("s/view.html"))
    for span in ("20241027", f"{START}..{START + HOUR}000", "2024-10-27t02:30+0100..2024-10-28",
                 "..2024-10-27T02:30", "now-1h30m..", "now-1.5d..", "now-1y..now-11mo",
                 "now-26w..now-180d", "today-6mo..today-25w"):
        path = changed(browser, lambda: enter(browser, "#span", span))
        is_same = mount.read(f"s/time/{span}") == mount.read(path) != "time,value\n"
        may_be_tomorrow = "today" in span and int(time.time()) // HOUR != now // HOUR
        assert is_same or may_be_tomorrow, span
    assert changed(browser, lambda: enter(browser, "#span", "2024-10-27T02:40..2024-10-27T01:10Z")
                   ) == "s/time/2024-10-27T00:40:00Z..2024-10-27T01:10:00Z.csv"
    for span in ("2024-02-30", "2024-10-27T10:30-11:00", "today-1h", "now-1mo1d", "now-1x"):
        enter(browser, "#span", span)
        assert one(browser, "#span", "ariaInvalid") == "true"
        with fails_with(errno.ENOENT):
            mount.read(f"s/time/{span}")


def test_a_download_holds_the_rows_on_screen_while_more_come(browser, files, mount, tmp_path):
    now = int(time.time())
    mount.create("time/s", f"{now - 20},1\n{now - 10},2\n")
    links = []
    for page in ("time/s/view.html", "view.html"):
        for fragment in ("", "#span=1h"):
            browser.open(files.url(page, fragment))
            assert times_in(mount, one(browser, "#path")) == [now - 20, now - 10]
            links += each(browser, "#downloads a", "href")
    assert_saves(browser, tmp_path / "saved", mount.read("data.csv"))
    sizes = [(mount / files.path(link)).stat().st_size for link in links]
    mount.append("time/s", f"{now - 1},3\n")
    assert [len((mount / files.path(link)).read_bytes()) for link in links] == sizes
    assert all(times_in(mount, files.path(link)) == [now - 20, now - 10] for link in links[::3])

    mount.create("km%2Fh", f"time,value\n{now},fast\n")
    browser.open(files.url("view.html", "#find=km/h"))
    assert one(browser, ".name") == "km%2Fh km/h"
    assert "cannot be downloaded" in one(browser, "#notes") and not each(browser, "#downloads")


def test_xlsx_is_not_offered_for_a_span_that_no_sheet_holds(browser, mount, servers):
    site = Site(mount, servers(archive=mount.archive))
    mount.create("s", "".join(f"{START + second},1\n" for second in range(1_048_578)))
    for page in ("s/view.html", "view.html"):
        for first, is_offered in ((2, False), (3, True)):
            browser.open(site.url(page, f"#span={START + first}..{START + 1_048_577}"))
            browser.wait_for("performance.getEntriesByType('resource')"
                             ".some((entry) => entry.name.includes('agg/count'))")
            wait_until(lambda: bool(each(browser, "#downloads a", "href")[1]) == is_offered)
            browser.call("Page.navigate", url="about:blank")


def test_sensors_go_by_the_tags_that_tell_them_apart(browser, files, mount):
    long = "registry.example/" + "x" * 40
    mount.create("s", "".join(
        f"docker,host=h,image={long}{name},name={name}{tag} id=1i,load={n} {START + n}000000000\n"
        for n, (name, tag) in enumerate([("db", ",disk=a"), ("db", ""), ("web", ",disk=a")])))
    browser.open(files.url("s/view.html"))
    names = ["db, a", "db, none", "web, a"]
    assert each(browser, "#cards h2") == ["load", "id"]
    assert labels(picture(browser))[:3] == names == each(browser, ".card:first-child .sensor")
    assert pick(browser, "web, a") == "s/where/name:web,disk:a/data.csv"
    assert pick(browser, "db, none") and "2 sensors match" in one(browser, "#notes")
    assert "name:web" in changed(browser, lambda: browser.ask("history.back()"))
    assert each(browser, ".value") == ["2", "1"]


def test_rows_in_the_future_hide_nothing(browser, files, mount):
    now = int(time.time())
    rows = "".join(f"{now - DAY - 60 * n},1\n" for n in range(9))
    mount.create("stray", f"{rows}2100-01-01,2\n")
    mount.create("ahead", "".join(f"{now + DAY + 60 * n},1\n" for n in range(9)))
    for name, state in (("stray", "silent"), ("ahead", "")):
        browser.open(files.url(f"{name}/view.html", "#span=1h"))
        assert one(browser, "#state") == state and "in the future" in one(browser, "#notes")
        assert len(times_in(mount, one(browser, "#path"))) == 9


def test_a_folder_marks_what_has_fallen_silent(browser, files, mount):
    now = int(time.time())
    mount.create("home/door", f"time,state\n{now - 600},open\n{now},shut\n")
    mount.create("home/empty", config="key = single")
    mount.create("home/up/attic", "".join(f"{now - DAY + 60 * n},{n}\n" for n in range(9)))
    mount.create("home/rooms", "time,id,temp\n" + "".join(
        f"{now - 600 * n},{at},{n}\n" for n in range(40) for at in "abc" if n > 9 or at < "c"))
    browser.open(files.url("home/view.html"))
    assert dict(zip(each(browser, ".member h2"), each(browser, ".member .badge"))) == {
        "door": "", "empty": "", "rooms": "1 of 3 silent", "up/attic": "silent"}
    assert each(browser, ".member .value") == ["shut", "", "0", "8"]
    assert each(browser, "img", "naturalHeight") == [52, 52]
    path = changed(browser, lambda: browser.click("#presets button"))
    assert path == f"home/time/{one(browser, '#span', 'value')}.csv"
    assert now - HOUR <= min(times_in(mount, path)) <= now - HOUR + 600
    assert picture(browser, 1).find(f".//{SVG}path") is None
    browser.click("#only-silent")
    assert each(browser, ".member h2") == ["rooms", "up/attic"]

    browser.open(files.url("home/rooms/view.html"))
    assert one(browser, "#silent-list button") == "c 1 h ago"
    assert changed(browser, lambda: browser.click("#silent-list button")) == (
        "home/rooms/where/id:c/data.csv")
    assert (one(browser, "#state"), one(browser, ".value")) == ("silent", "10")
    browser.open(files.url("home/door/view.html"))
    assert one(browser, "#cards h2") == "Rows in each 10s" and "1.0" in labels(picture(browser))
    browser.open(files.url("home/empty/view.html"))
    assert "no rows" in one(browser, "#notes") and not each(browser, "img")


def test_expired_rows_are_drawn_from_their_rollups(browser, files, mount):
    now = int(time.time())
    rows = [f"{now - 9 * DAY + 60 * n},{7000 if n == 0 else 1}\n" for n in range(200)]
    mount.create("s", "".join(rows) + f"{now},2\n", "rollup = 1h\nlifetime = 1d")
    browser.open(files.url("s/view.html"))
    assert "200 rows have expired" in one(browser, "#notes")
    assert times_in(mount, files.path(each(browser, "#downloads a", "href")[0])) == [now]
    assert "6000" in labels(picture(browser)) and mount.read("s/errors") == ""


def test_very_many_fields_and_sensors(browser, files, mount):
    names = [f"f{n}" for n in range(4096)]
    mount.create("wide", json.dumps({"time": START, **dict(zip(names, range(4096)))}) + "\n")
    browser.open(files.url("wide/view.html"))
    assert each(browser, "#cards h2") == names[:24]
    enter(browser, "#find", "f4095")
    assert one(browser, ".value") == "4095"

    mount.create("fleet", "time,id,v\n" + "".join(f"{START},s{n},{n}\n" for n in range(3000)),
                 "key = id")
    browser.open(files.url("fleet/view.html"))
    assert len(each(browser, "option")) == 1001 and "all 3,000 sensors" in one(browser, "#notes")
    assert ",band/" in unquote(one(browser, "img", "src"))
    changed(browser, lambda: enter(browser, "#sensor-form input", "s2998"))
    assert one(browser, ".value") == "2998"
    browser.open(files.url("view.html"))
    assert each(browser, ".member h2") == ["fleet", "wide"] and not each(browser, "#downloads")


def test_another_local_file_cannot_have_the_data(browser, files, mount, tmp_path):
    mount.create("s", f"{START},1\n")
    (tmp_path / "other.html").write_text(f"""<script>onmessage = ({{data}}) => got = [data]</script>
        <iframe src="{files.url("s/view.html", "#hand-over=guess")}"></iframe>""")
    browser.call("Page.navigate", url=(tmp_path / "other.html").as_uri())
    browser.wait_for("window.got")
    assert browser.ask("got") == [None]


def test_from_windows_no_path_has_a_colon(browser, files, mount):
    mount.create("s", f"time,id,v\n{START + 60},a:b,1\n{START + 60},c,2\n", "key = id")
    browser.call("Emulation.setUserAgentOverride", userAgent="Windows", platform="Win32")
    browser.open(files.url("s/view.html", "#span=1h&sensor=a%3Ab"))
    paths = [files.path(url) for url in each(browser, "img", "src")] + [one(browser, "#path")]
    assert ":" not in "".join(paths) and times_in(mount, paths[-1]) == [START + 60]
    assert one(browser, ".value") == "1" and "1.00" in labels(picture(browser))
    browser.open(files.url("view.html", "#span=1h"))
    path = files.path(each(browser, "#downloads a", "href")[0])
    assert not re.search(r":|\./", path) and times_in(mount, path) == [START + 60] * 2


def test_a_page_behind_modifiers_applies_them_to_all(browser, files, mount):
    mount.create("lab/view.html", f"time,v\n{START},1\n{START + 1},20\n{START + 2},3\n",
                 "define.twice = v * 2")
    browser.open(files.url("lab/where/series:../view.html"))
    assert picture(browser).find(f".//{SVG}path") is not None
    assert files.path(one(browser, "#cards a", "href")) == "lab/view.html/view.html"
    browser.open(files.url("lab/view.html/where/v:..5/fields/twice/view.html"))
    assert one(browser, ".value") == "6" and "6.0" in labels(picture(browser))
    assert times_in(mount, one(browser, "#path")) == [START, START + 2]


def test_a_page_on_another_port_cannot_use_the_server_with_a_token(chromium, server, tmp_path):
    server.post("s", "time,value\n1,1\n2,2\n")
    (tmp_path / "index.html").write_text("<body>")
    other = ThreadingHTTPServer(("127.0.0.1", 0),
                                partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=other.serve_forever, args=[0.01], daemon=True).start()
    try:
        chromium.call("Page.navigate", url=f"http://127.0.0.1:{other.server_port}/")
        chromium.wait_for(f"location.port == {other.server_port} && document.body !== null")
        outcomes = chromium.ask(f"""(async () => {{
            const url = (path) => `{server.url}/files/s/${{path}}?p={server.token}`;
            const add = (tag, properties) =>
                document.body.appendChild(Object.assign(document.createElement(tag), properties));
            const load = (tag, path) => new Promise((end) => add(
                tag, {{src: url(path), onload: () => end("loaded"), onerror: () => end("no")}}));
            const send = (options) =>
                fetch(url("data.csv"), options).then(() => "answered", () => "no");
            const frame = add("iframe", {{name: "frame"}});
            const form = add("form", {{action: url("data.csv"), method: "POST", target: "frame",
                                      enctype: "text/plain", innerHTML: "<input name=v value=3>"}});
            await new Promise((end) => {{ frame.onload = end; form.submit(); }});
            add("a", {{href: url("view.html")}});
            return [await load("img", "plot/value.svg"), await load("script", "agg/max"),
                    await send({{}}), await send({{method: "POST", mode: "no-cors", body: "3,3"}})];
        }})()""")
        assert outcomes == ["no"] * 4
        assert server.read("s/agg/count") == "2\n" and server.read("s/rejected") == ""
        chromium.ask("document.querySelector('a').click()")
        chromium.settle()
    finally:
        other.shutdown()
        other.server_close()
        chromium.call("Page.navigate", url="about:blank")
