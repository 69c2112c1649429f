// ---- Making and updating elements ----
// The scripts are joined into one module. Text goes into the page only as text, never as markup.

const $ = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const quiet = () => element("span", { className: "quiet" });

// Controls would not show, and those of direction would turn the rest of a line around.
const masked = (text) => text.replace(/(?![\t\n])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (control) =>
  (control < " " ? String.fromCharCode(0x2400 + control.charCodeAt(0)) : "\ufffd"));

// Leaves equal text alone, so that what the reader has selected stays selected.
function setText(node, text) {
  if (node.textContent !== masked(text)) node.textContent = masked(text);
}

const RIGHT_TO_LEFT = /((?:[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc](?: (?=[\u0590-\u08ff]))?)+)/;

// For a path or a line of a file, whose parts keep their order among words that run from the right.
function setLine(node, text) {
  if (node.textContent === masked(text)) return;
  node.replaceChildren(...masked(text).split(RIGHT_TO_LEFT)
    .map((piece, index) => (index % 2 ? element("bdi", {}, piece) : piece)));
}

function setLink(link, url, text) {
  link.href = url;
  setLine(link, text);
}

// Gives the parent a child for each item, and returns those. Children that stay are not touched,
// so they keep their focus and their pictures.
function placeChildren(parent, items, keyOf, make) {
  const keys = items.map(keyOf);
  const wanted = new Set(keys);
  const kept = new Map();
  for (const child of [...parent.children]) {
    if (wanted.has(child.key) && !kept.has(child.key)) kept.set(child.key, child);
    else child.remove();
  }
  let next = parent.firstElementChild;
  return keys.map((key, index) => {
    const child = kept.get(key) ?? Object.assign(make(items[index]), { key });
    if (child === next) next = next.nextElementSibling;
    else parent.insertBefore(child, next);
    return child;
  });
}

// For children with parts of their own. `make` returns a new one, with an `update(item)`.
function syncParts(parent, items, keyOf, make) {
  placeChildren(parent, items, keyOf, make).forEach((child, index) => child.update(items[index]));
}

// For plain children. An item is an array that starts with its key, and `update` gets all of it.
function syncElements(parent, tag, items, update) {
  placeChildren(parent, items, ([key]) => key, () => element(tag))
    .forEach((child, index) => update(child, ...items[index]));
}

// Unlike `disabled`, this lets a button keep the focus.
function setUsable(button, isUsable) {
  button.setAttribute("aria-disabled", !isUsable);
}

const byName = new Intl.Collator(undefined, { numeric: true }).compare;
const numeral = (count) => count.toLocaleString("en");
const counted = (count, one, many = `${one}s`) => `${numeral(count)} ${count === 1 ? one : many}`;

