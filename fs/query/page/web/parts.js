// ---- The parts that the pages of series and of folders share ----

const PRESETS = [["1h", "Hour"], ["1d", "Day"], ["1w", "Week"], ["30d", "Month"], ["1y", "Year"]];
const LOG_LINES = 12;

const nameOf = (data) => textOf(namesOf(data.path).at(-1) ?? "archive");

function showHeading(data) {
  const names = namesOf(data.path);
  const above = names.map((_, depth) => [
    urlOf(PAGE, homeOf(data) + "../".repeat(names.length - depth)),
    depth ? textOf(names[depth - 1]) : "archive",
  ]);
  syncElements($("ancestors"), "a", above, setLink);
  setText($("title"), nameOf(data));
  setText($("meaning"), meaningOf(nameOf(data)));
  document.title = `${masked(nameOf(data))} – seriesfs`;
  setText($("zone"), data.hasSmallTimes
    ? "Times are plain numbers of seconds." : `Times are in ${textOf(data.zone.name)}.`);
}

// Whether a series or its sensors have fallen silent, as [words, isWarning].
function silenceOf({ sensorCount, silentCount, spacing, hasSmallTimes, last, lastPast }) {
  const isKnown = spacing && !hasSmallTimes && lastPast !== last && !view.failure;
  if (!silentCount) return [isKnown ? "reporting" : "", false];
  const isAll = silentCount === sensorCount;
  return [isAll ? "silent" : `${numeral(silentCount)} of ${numeral(sensorCount)} silent`, true];
}

function showBadge(badge, [words, isWarning]) {
  setText(badge, words);
  badge.classList.toggle("warning", isWarning);
}

// Every second, ageElements brings these up to date.
function showAge(node, data, facts, time) {
  node.classList.add("age");
  node.title = time && !facts.hasSmallTimes ? shownTime(data, BigInt(time)) : "";
  node.age = () => {
    if (!time) return "";
    return facts.hasSmallTimes ? `at ${secondsText(BigInt(time))}` : ageText(data, BigInt(time));
  };
  setText(node, node.age());
}

function ageElements() {
  for (const node of document.querySelectorAll(".age")) setText(node, node.age());
}

// A long fraction is rounded, and shows in full as a tooltip.
function showValue(node, field) {
  const exact = field?.value == null ? "" : textOf(field.value);
  const isLong = !field?.isText && exact.includes(".") && exact.length > 10;
  const digits = Math.max(7, exact.indexOf("."));
  setText(node, isLong ? `≈ ${Number(Number(exact).toPrecision(digits))}` : exact);
  node.title = isLong || field?.isText ? masked(exact) : "";
  node.classList.toggle("is-text", !exact || field.isText === true);
}

function showSpanTools() {
  const presets = [...(view.data.hasSmallTimes ? [] : PRESETS), ["", "All"]];
  syncElements($("presets"), "button", presets, (button, span, name) => {
    setText(button, name);
    button.setAttribute("aria-pressed", span === choice.span);
    button.onclick = () => go({ span });
  });
  setUsable($("back"), canGoBack());
  const input = $("span");
  input.placeholder = view.data.hasSmallTimes ? "FROM..TO" : "2024-03, today or now-6h..";
  const isBeingEdited = document.activeElement === input && input.value !== input.defaultValue;
  if (!isBeingEdited) {
    input.defaultValue = view.isEachOwn ? "" : spanText(view.data, view.span);
    input.value = input.defaultValue;
    input.setAttribute("aria-invalid", false);
  }
}

// Each is [words, isWarning], or false.
function showNotes(notes) {
  const { zone } = view.data;
  const all = [
    ...view.troubles.map((words) => [words, true]),
    zone.isMissing && [`Charts need the zone ${textOf(zone.name)}, which is not installed.`, true],
    ...notes,
  ].filter(Boolean);
  syncElements($("notes"), "p", all, (note, words, isWarning) => {
    note.className = isWarning ? "note warning" : "note";
    setLine(note, words);
  });
}

// Returns those of the items that are to be shown, and offers the rest.
function showFinding(items, nameOfItem, kind, pageLength) {
  const wanted = choice.find.toLowerCase();
  const found = items.filter((item) => nameOfItem(item).toLowerCase().includes(wanted));
  const shown = found.slice(0, view.pages * pageLength);
  const left = found.length - shown.length;
  $("find").placeholder = $("find").ariaLabel = `Find a ${kind}`;
  if ($("find").value !== choice.find) $("find").value = choice.find;
  $("more").hidden = !left;
  setText($("more"), `Show ${Math.min(left, pageLength)} more of ${numeral(left)}`);
  return shown;
}

const linesOf = (raw = "") => textOf(raw).split(/\r?\n/).filter(Boolean);

// `lines` has the newest last, as the file has. They show with the newest first.
function showLog(id, file, lines, count) {
  const [section, shortcut] = [$(id), $(`to-${id}`)];
  const link = section.querySelector("a");
  section.hidden = shortcut.hidden = lines.length === 0;
  setText(shortcut, count);
  shortcut.onclick = () => link.focus();
  setLink(link, urlOf(file, homeOf(view.data)), homePath(view.data) + file);
  const latest = [...lines.slice(-LOG_LINES).reverse().entries()];
  syncElements(section.querySelector("ol"), "li", latest, (item, _, line) => setLine(item, line));
}

