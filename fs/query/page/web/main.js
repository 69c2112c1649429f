// ---- What the reader has chosen, and showing it ----
// The choice lives in the URL's fragment, so Back, reloading and bookmarks all keep it.

const REFRESH_MILLISECONDS = 10_000;

let choice; // {span, sensor, find, onlySilent, keepsFresh}
const view = {
  data: null, // of this page
  facts: null, // the same, or that of the chosen sensor's page
  factsOf: "", // the where/ of that page
  span: null,
  pages: 1,
  failure: "",
};
let latestReading = 0;
let refreshTimer;

function readChoice() {
  const parts = new Map(location.hash.slice(1).split("&").map((part) => part.split("=")));
  const raw = (text = "") => escapeBytes(bytesOf(text));
  return {
    span: textOf(parts.get("span") ?? ""),
    sensor: (parts.get("sensor") ?? "").split(",").map(raw).join(","),
    find: textOf(parts.get("find") ?? ""),
    onlySilent: parts.has("silent"),
    keepsFresh: parts.has("refresh"),
  };
}

function choiceUrl() {
  const parts = [
    choice.span && `span=${choice.span.replace(/[^\w.:+-]/gu, rawOf)}`,
    choice.sensor && `sensor=${choice.sensor}`,
    choice.find && `find=${rawOf(choice.find)}`,
    choice.onlySilent && "silent",
    choice.keepsFresh && "refresh",
  ];
  return `#${parts.filter(Boolean).join("&")}`;
}

const stepsTaken = () => history.state?.steps ?? 0;
const canGoBack = () => stepsTaken() > 0;
const goBack = () => canGoBack() && history.back();

// A change that Back undoes.
function go(changes) {
  const before = choiceUrl();
  Object.assign(choice, changes);
  if (choiceUrl() !== before) history.pushState({ steps: stepsTaken() + 1 }, "", choiceUrl());
  follow();
}

// One that it does not.
function adjust(changes) {
  Object.assign(choice, changes);
  history.replaceState(history.state, "", choiceUrl());
  follow();
}

// A sensor's latest values are on a page of its own, which has to be read first.
function follow() {
  latestReading++;
  const where = sensorModifier(view.data, choice.sensor);
  if (!where && view.factsOf) view.failure = "";
  if (!where) Object.assign(view, { facts: view.data, factsOf: "" });
  if (where !== view.factsOf) return reread(false);
  show(false);
  planRefresh(0);
}

// A sensor is shown over the times of the whole series, so that its silence shows as a gap.
function show(isRefresh) {
  const { data } = view;
  const all = rowsSpan(data);
  const span = readSpan(data, all, choice.span);
  view.troubles = [view.failure, !span && spanAdvice(choice.span)].filter(Boolean);
  if (!span) choice.span = "";
  view.span = span ?? readSpan(data, all, "");
  view.isEachOwn = Boolean(data.series) && !choice.span;
  $("tools").hidden = !all && !choice.span && !choice.sensor;
  view.isRefresh = isRefresh;
  view.pictureWidth = undefined;
  $("page").hidden = false;
  $("keep-fresh").checked = choice.keepsFresh;
  showHeading(data);
  showAge($("read-age"), data, {}, data.now);
  showSpanTools();
  if (data.series) showFolder(data);
  else showSeries(data, view.facts);
}

function spanAdvice(text) {
  const examples = view.data.hasSmallTimes
    ? "10..25.5" : "2024-03, 2024-03-05T10:30..2024-03-06, today or now-6h..";
  return `“${text}” is not a span. Write one like ${examples}`;
}

// Reads the chosen sensor's page, and for a refresh this page too.
async function reread(isRefresh) {
  const reading = ++latestReading;
  const started = Date.now();
  const where = sensorModifier(view.data, choice.sensor);
  const { password } = view.data;
  let changes;
  clearTimeout(refreshTimer);
  $("page").setAttribute("aria-busy", true);
  try {
    const data = isRefresh ? await readData(PAGE, password) : view.data;
    const facts = where ? await readData(where + PAGE, password) : data;
    changes = { data, facts, factsOf: where, failure: "" };
  } catch (error) {
    const isStale = where === view.factsOf;
    const what = isStale ? "Could not refresh, so this is old." : "Could not read that sensor.";
    changes = { failure: `${what} ${error.message}` };
    if (!isStale) Object.assign(changes, { facts: {}, factsOf: where });
  }
  if (reading !== latestReading) return;
  Object.assign(view, changes);
  show(isRefresh);
  planRefresh(Date.now() - started);
}

// A page that is slow to read is read less often.
function planRefresh(lastTook) {
  $("page").setAttribute("aria-busy", false);
  clearTimeout(refreshTimer);
  if (!choice.keepsFresh) return;
  refreshTimer = setTimeout(() => (document.hidden || drag ? planRefresh(0) : reread(true)),
    Math.max(REFRESH_MILLISECONDS, 5 * lastTook));
}

function onSpanEntered() {
  const input = $("span");
  const text = input.value.trim();
  const isSpan = readSpan(view.data, rowsSpan(view.data), text) !== null;
  input.setAttribute("aria-invalid", !isSpan);
  input.setCustomValidity(isSpan ? "" : spanAdvice(text));
  if (!input.reportValidity()) return;
  input.defaultValue = input.value;
  go({ span: text });
}

function listen() {
  $("back").onclick = goBack;
  $("refresh").onclick = () => reread(true);
  $("keep-fresh").onchange = ({ target }) => {
    adjust({ keepsFresh: target.checked });
    if (target.checked) reread(true);
  };
  for (const button of $("moves").children)
    button.onclick = () => zoomTo(...MOVES[button.dataset.move]);
  $("span").onchange = onSpanEntered;
  $("span").oninput = ({ target }) => target.setCustomValidity("");
  $("sensor").onchange = ({ target }) => go({ sensor: target.value });
  $("find").oninput = ({ target }) => adjust({ find: target.value });
  $("only-silent").onchange = ({ target }) => adjust({ onlySilent: target.checked });
  $("more").onclick = () => {
    const first = $("cards").children.length;
    view.pages++;
    show(false);
    const card = $("cards").children[first];
    (card?.querySelector(".zoomable") ?? card)?.focus({ preventScroll: true });
  };
  addEventListener("popstate", () => adjust({ ...readChoice(), keepsFresh: choice.keepsFresh }));
  DARK.onchange = () => show(true);
  let resizing;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(show, 150, true);
  });
  setInterval(ageElements, 1000);
}

function start() {
  const json = $("data").textContent;
  view.data = parseData(json);
  if (handOver(json, view.data.password)) return;
  choice = readChoice();
  listen();
  follow();
}

start();
