// ---- Zooming by mouse, touch and keys ----
// A plain chart's time axis is the span that its path names, between two known margins.

const LEAST_DRAG = 6;
const MOVES = { earlier: [-0.5, 0.5], later: [0.5, 1.5], in: [0.25, 0.75], out: [-0.5, 1.5] };
const MOVE_KEYS = { ArrowLeft: "earlier", ArrowRight: "later", "+": "in", "=": "in", "-": "out" };

let drag = null; // {x, pointer} while one is under way

function zoomTo(from, to) {
  go({ span: spanText(view.data, partOf(view.data, view.span, from, to)) });
}

function onChartKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (MOVE_KEYS[event.key]) zoomTo(...MOVES[MOVE_KEYS[event.key]]);
  else if (event.key === "0") go({ span: "" });
  else if (event.key === "Backspace") goBack();
  else return;
  event.preventDefault();
}

function makeZoomable(picture) {
  const band = element("div", { className: "band", hidden: true });
  const readout = element("div", { className: "readout", hidden: true });
  picture.append(band, readout);
  picture.classList.add("zoomable");
  Object.assign(picture, { tabIndex: 0, role: "group", ariaRoleDescription: "zoomable chart" });

  // In the picture's own pixels, which the page may have scaled.
  const axis = () => {
    const box = picture.getBoundingClientRect();
    const scale = box.width / picture.firstChild.getAttribute("width");
    const left = view.data.leftMargin * scale;
    return { box, left, width: box.width - left - view.data.rightMargin * scale };
  };
  const placeOf = (x) => {
    const { box, left, width } = axis();
    return Math.min(Math.max((x - box.left - left) / width, 0), 1);
  };
  const placesOf = (event) =>
    [placeOf(drag?.x ?? event.clientX), placeOf(event.clientX)].sort((a, b) => a - b);

  const mark = (event) => {
    const { box, left, width } = axis();
    const [from, to] = placesOf(event);
    const here = placeOf(event.clientX);
    const pixel = (view.span.last - view.span.first) / 500n;
    const { first } = rounded(view.data, instant(timeAt(view.span, here)), pixel);
    band.hidden = readout.hidden = false;
    band.classList.toggle("is-line", !drag);
    band.style.left = `${left + from * width}px`;
    band.style.width = `${(to - from) * width}px`;
    readout.textContent = shownTime(view.data, first);
    const start = left + here * width - readout.offsetWidth / 2;
    readout.style.left = `${Math.max(Math.min(start, box.width - readout.offsetWidth), 0)}px`;
  };
  const end = () => {
    drag = null;
    band.hidden = readout.hidden = true;
  };

  picture.onpointerdown = (event) => {
    if (event.button !== 0 || !event.isPrimary) return end();
    drag = { x: event.clientX, pointer: event.pointerId };
    picture.setPointerCapture(event.pointerId);
    mark(event);
  };
  picture.onpointermove = mark;
  picture.onpointerup = (event) => {
    const [from, to] = placesOf(event);
    const isDrag = drag?.pointer === event.pointerId && (to - from) * axis().width >= LEAST_DRAG;
    end();
    if (isDrag) zoomTo(from, to);
  };
  picture.onpointercancel = picture.onpointerleave = end;
  picture.onkeydown = (event) => (event.key === "Escape" ? end() : onChartKey(event));
}

