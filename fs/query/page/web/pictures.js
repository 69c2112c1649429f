// ---- Charts, which are pictures from plot/ ----

const DARK = matchMedia("(prefers-color-scheme: dark)");
const PICTURE_TRIES = 5;

// One line through the rows of several sensors would show swings that none of them has.
function sizeModifier(width, height, trim, mixesSensors) {
  const words = [`${width}x${height}`, trim, mixesSensors && "band", DARK.matches && "dark"];
  return `size/${words.filter(Boolean).join(",")}/`;
}

// `show` takes the picture's query, its directory and its size. The one before stays until it has
// loaded. A new `stamp` gets past the browser's cache.
function makePicture() {
  const image = element("img", { loading: "lazy", draggable: false });
  const message = element("p", { className: "quiet" });
  const picture = element("div", { className: "picture" }, image, message);
  let shown = {};
  let tries = 0;

  const load = () => {
    image.src = urlOf(shown.query, shown.directory, `r=${shown.stamp}-${tries++}`);
  };
  const settle = (hasFailed) => {
    picture.setAttribute("aria-busy", false);
    picture.classList.toggle("has-failed", hasFailed);
    setText(message, hasFailed ? "This chart could not be read. Refresh to see the error." : "");
  };
  image.onload = () => settle(false);
  // A file that changes between the browser's stat and its read comes out cut.
  image.onerror = () => (tries < PICTURE_TRIES ? load() : settle(true));

  picture.show = (wanted) => {
    const { query, stamp, width, height, label, isRefresh } = wanted;
    if (query === shown.query && stamp === shown.stamp) return;
    if (!isRefresh) picture.setAttribute("aria-busy", true);
    Object.assign(image, { width, height, alt: label });
    shown = wanted;
    tries = 0;
    load();
  };
  return picture;
}

