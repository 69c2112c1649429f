// ---- Reading a page's data, now and again ----
// Over HTTP the page fetches itself. As a file it may not, but it may load itself in a frame, and
// that copy hands its data over.

const HAND_OVER = "#hand-over=";
const GRACE_MILLISECONDS = 2000;

const parseData = (json) => ({ ...JSON.parse(json), arrived: Date.now() });

let readings = 0;
const freshUrl = (query) => urlOf(query, "", `r=${Date.now()}-${++readings}`);

async function fetchData(query) {
  const response = await fetch(freshUrl(query), { cache: "no-store" });
  const text = await response.text();
  if (!response.ok) throw new Error(text.slice(0, 300).trim());
  return parseData(text.match(/<script id="data"[^>]*>([^<]*)/)[1]);
}

function frameData(query, password) {
  const frame = element("iframe", { hidden: true, src: freshUrl(query) + HAND_OVER + password });
  const listening = new AbortController();
  return new Promise((resolve, reject) => {
    addEventListener("message", ({ source, data }) => {
      if (source !== frame.contentWindow) return;
      if (data) resolve(data);
      else location.reload(); // the archive was mounted anew, and has another password
    }, { signal: listening.signal });
    frame.onload = () => setTimeout(reject, GRACE_MILLISECONDS,
      new Error("It may have been moved, removed or unmounted."));
    document.body.append(frame);
  }).then(parseData).finally(() => {
    listening.abort();
    frame.remove();
  });
}

const readData = (query, password) =>
  (location.protocol === "file:" ? frameData : fetchData)(query, password);

// Returns whether this is such a copy in a frame.
function handOver(json, password) {
  if (parent === window || !location.hash.startsWith(HAND_OVER)) return false;
  parent.postMessage(location.hash === HAND_OVER + password ? json : null, "*");
  return true;
}

