// ---- Names, paths and URLs ----
// A text of the data is *raw*: it has %XX for each odd byte. A *word* is a text as a query path
// spells it, which has escapes of its own. A URL escapes those once more.

function bytesOf(raw) {
  const pieces = raw.match(/%[0-9A-F]{2}|[^]/gi) ?? [];
  return Uint8Array.from(pieces, (piece) =>
    piece.length === 3 ? parseInt(piece.slice(1), 16) : piece.charCodeAt(0));
}

function escapeBytes(bytes) {
  return Array.from(bytes, (byte) => {
    const character = String.fromCharCode(byte);
    const digits = byte.toString(16).toUpperCase().padStart(2, "0");
    return /\w/.test(character) ? character : `%${digits}`;
  }).join("");
}

const DECODER = new TextDecoder("utf-8", { ignoreBOM: true });
const textOf = (raw) => (raw.includes("%") ? DECODER.decode(bytesOf(raw)) : raw);
const rawOf = (text) => escapeBytes(new TextEncoder().encode(text));

// Letters of any script, dashes and inner dots mean nothing to a path or a shell, so they stay.
function wordOf(raw) {
  const text = textOf(raw);
  if (rawOf(text) !== raw) return raw; // it is not UTF-8
  return text.replace(/[^\p{L}\p{N}_.-]|\.$/gu, rawOf);
}

const fieldWord = (field) => wordOf(field.slug ?? field.name);

// A file that is not opened on Linux has come through Samba, which refuses a name with a colon or
// a last dot.
const LACKS_COLONS =
  location.protocol === "file:" && (location.host !== "" || !/Linux/.test(navigator.platform));
const spelled = (query) =>
  (LACKS_COLONS ? query.replaceAll(":", ",,").replaceAll("./", ".,/") : query);

const PAGE = "view.html";
const TOKEN = location.search.slice(1).split("&").find((part) => part.startsWith("p="));

// `directory` is a URL that is relative to the page, and ends in a slash.
function urlOf(query, directory = "", parameter = "") {
  const path = spelled(query).split("/").map(encodeURIComponent).join("/");
  const search = [TOKEN, parameter].filter(Boolean).join("&");
  return `./${directory}${path}${search && `?${search}`}`;
}

const namesOf = (rawPath) => rawPath.split("%2F").filter(Boolean);
const directoryOf = (names) => names.map((name) => `${name}/`).join("");

// The page may stand behind modifiers, as where/site:a/view.html does. They then apply to all that
// it loads, and its series or folder lies that much further up.
const homeOf = (data) => "../".repeat(2 * data.modifiers);

const ownModifiers = (data) => location.pathname.split("/").slice(-1 - 2 * data.modifiers, -1);

// A name as a shell must be given it.
function shellWord(raw) {
  const [text, bytes] = [textOf(raw), bytesOf(raw)];
  if (/(?! )[\p{C}\p{Z}\ufffd]/u.test(text)) {
    return `$'${Array.from(bytes, (byte) => String.fromCharCode(byte)).join("").replace(/[^\w .-]/g,
      (character) => `\\${character.charCodeAt(0).toString(8).padStart(3, "0")}`)}'`;
  }
  return /[ !"#$&'()*;<>?[\\\]^`{|}~]/.test(text) ? `'${text.replaceAll("'", "'\\''")}'` : text;
}

// Paths from the root of the mount, to paste into a shell. A query needs no quotes.
const shellPath = (names) => directoryOf(names.map(shellWord)).replace(/^(?=(\$?')?-)/, "./");
const homePath = (data) => shellPath(namesOf(data.path));
const fullPath = (data, query) =>
  shellPath([...namesOf(data.path), ...ownModifiers(data)]) + spelled(query);

// What a name such as km%2Fh stands for, as InfluxDB's routes escape it, or "".
function meaningOf(name) {
  try {
    return name.includes("%") ? decodeURIComponent(name) : "";
  } catch {
    return "";
  }
}

