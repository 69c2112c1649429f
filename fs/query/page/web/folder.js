// ---- A folder's page ----

const SERIES_A_PAGE = 48;
const MOST_FOLDERS = 24;
const SMALL_HEIGHT = 52;

const memberName = (series) => textOf(series.path);

// Each series reads a path in its own zone, so the span is in UTC.
function memberSpan(series) {
  if (view.isEachOwn || series.hasSmallTimes !== view.data.hasSmallTimes) return "";
  const text = series.hasSmallTimes ? secondsText : utcText;
  return `@${text(view.span.first)}..${text(view.span.last)}`;
}

function memberMark(series) {
  if (series.problem) return ["cannot be read", true];
  return series.silentCount ? silenceOf(series) : ["", false];
}

function memberDetails(series) {
  const parts = [
    series.rows === 0 && "no rows",
    series.spacing && `every ${lengthText(series.spacing)}`,
    series.sensorCount > 1 && counted(series.sensorCount, "sensor"),
    series.lastPast && "rows in the future",
    series.refusedCount && `${numeral(series.refusedCount)} refused`,
  ].filter(Boolean).map((part) => part.replaceAll(" ", "\u00a0"));
  return (series.last ? ["", ...parts] : parts).join(" · ");
}

// A long one breaks at its slashes.
function makeMemberName(series) {
  const pieces = masked(memberName(series)).split(/(?<=\/)/);
  const meaning = Object.assign(quiet(), { textContent: masked(meaningOf(pieces.at(-1))) });
  return element("div", { className: "name" },
    element("h2", {}, ...pieces.map((piece) => element("span", {}, piece))), " ", meaning);
}

function makeMember(first) {
  const directory = homeOf(view.data) + directoryOf(namesOf(first.path));
  const badge = element("span", { className: "badge" });
  const value = element("span", { className: "value" });
  const [fieldName, age, details] = [quiet(), quiet(), quiet()];
  const picture = makePicture();
  const card = element("a", { className: "card member", href: urlOf(PAGE, directory) },
    element("div", { className: "row" }, makeMemberName(first), badge),
    element("div", { className: "row reading" }, value, fieldName),
    picture,
    element("p", {}, age, details));
  card.update = (series) => {
    const field = series.fields?.[0];
    showBadge(badge, memberMark(series));
    card.classList.toggle("is-silent", series.silentCount > 0);
    showValue(value, field);
    setText(fieldName, field?.time ? textOf(field.name) : "");
    showAge(age, view.data, series, field?.time ?? series.last);
    setText(details, memberDetails(series));
    picture.hidden = !field?.time || field.isText === true;
    if (picture.hidden) return;
    view.pictureWidth ??= Math.max(picture.clientWidth, 16);
    const width = view.pictureWidth;
    const size = sizeModifier(width, SMALL_HEIGHT, "bare", series.sensorCount > 1);
    picture.show({
      query: `${size}plot/${fieldWord(field)}${memberSpan(series)}.svg`,
      directory,
      width,
      height: SMALL_HEIGHT,
      label: "",
      stamp: view.data.now,
      isRefresh: view.isRefresh,
    });
  };
  return card;
}

function showSubfolders(data) {
  const paths = data.series.map((series) => namesOf(series.path));
  const names = [...new Set(paths.filter((path) => path.length > 1).map(([name]) => name))];
  const links = names.slice(0, MOST_FOLDERS)
    .map((name) => [urlOf(PAGE, `${homeOf(data)}${name}/`), `${textOf(name)}/`]);
  syncElements($("folders"), "a", links, setLink);
}

// The last error of each series, and the folder's own. A note already tells of what is left out.
function folderErrors(data) {
  const ofSeries = data.series.filter((series) => series.errors)
    .map((series) => `${memberName(series)}: ${linesOf(series.errors)[0]}`);
  const ofFolder = linesOf(data.errors).filter((line) => !/view\.html: \d+ series or /.test(line));
  return [...ofSeries.reverse(), ...ofFolder.slice(-LOG_LINES / 2)];
}

function silenceOfAll(silent) {
  const wholly = silent.filter((series) => series.silentCount === series.sensorCount).length;
  const partly = silent.length - wholly;
  return [wholly && `${numeral(wholly)} silent`, partly && `${numeral(partly)} partly silent`]
    .filter(Boolean).join(", ");
}

function folderNotes({ series, leftOut, clash, damaged, hasTooManyFields }, shown) {
  const missing = counted(leftOut, "series or folder is", "series or folders are");
  return [
    damaged.length > 0 && [`Too damaged to load: ${damaged.map(textOf).join(", ")}. ` +
      "seriesfs check says more.", true],
    hasTooManyFields && ["These series have too many different fields to be downloaded as one."],
    !series.length && ["There are no series here."],
    series.length > 0 && !shown.length && ["No series matches."],
    leftOut > 0 && [`${missing} left out, which you may not read.`],
    clash && [`The field ${textOf(clash)} has text in one series and numbers in another, so ` +
      "these series cannot be downloaded as one."],
  ];
}

function showFolder(data) {
  data.sorted ??= data.series.map((series) => [memberName(series), series])
    .sort(([a], [b]) => byName(a, b)).map(([, series]) => series);
  const silent = data.sorted.filter((series) => series.silentCount);
  const total = (what) => data.series.reduce((sum, series) => sum + (series[what] ?? 0), 0);
  const listed = choice.onlySilent ? silent : data.sorted;
  const words = (series) => `${memberName(series)}\n${meaningOf(memberName(series))}`;
  const shown = showFinding(listed, words, "series", SERIES_A_PAGE);
  showBadge($("state"), [silenceOfAll(silent), true]);
  setText($("summary"), [
    `${numeral(data.series.length)} series`,
    counted(total("rows"), "row"),
    view.isEachOwn ? "each chart has its own span" : "the charts share one span",
  ].join(" · "));
  $("hint").hidden = true;
  $("moves").hidden = view.isEachOwn;
  $("finding").hidden = data.series.length === 0;
  $("silent-switch").hidden = !silent.length && !choice.onlySilent;
  $("only-silent").checked = choice.onlySilent;
  $("cards").className = "of-series";
  showSubfolders(data);
  $("rows").hidden =
    !data.series.length || data.hasTooManyFields || data.damaged.length > 0 || Boolean(data.clash);
  showRowsPath(data, "", total("keptRows"));
  syncParts($("cards"), shown, (series) => series.path, makeMember);
  showNotes(folderNotes(data, shown));
  const errors = folderErrors(data);
  showLog("errors", "errors", errors, counted(errors.length, "recent error"));
}

