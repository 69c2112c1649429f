// ---- A series' page ----

const FIELDS_A_PAGE = 24;
const MOST_LINES = 10;
const MOST_ROWS_FOR_LINES = 20e6; // by/ reads every row
const COUNT_WIDTHS = ["1s", "10s", "1m", "10m", "1h", "6h", "1d", "1w", "30d", "1y"];

// Whether each sensor gets a line of its own.
function drawsLines({ key, keyIsGuessed, sensorCount, rows, keptRows, first, last }) {
  const share = Math.min(Number(view.span.last - view.span.first) / (last - first), 1);
  return key?.length > 0 && sensorCount > 1 && sensorCount <= MOST_LINES &&
    rows * share <= MOST_ROWS_FOR_LINES && !(keyIsGuessed && keptRows < rows);
}

function makeFieldHeading() {
  const name = element("h2");
  const value = element("span", { className: "value" });
  const age = quiet();
  const whose = quiet();
  const heading = element("div", { className: "row" }, name, value, age, whose);
  heading.update = (field) => {
    setText(name, textOf(field.name));
    showValue(value, field);
    showAge(age, view.data, view.facts, field.time);
    setText(whose, field.time && view.facts.sensorCount > 1 ? "(of any sensor)" : "");
    if (field.value === null) setText(value, "no values");
  };
  return heading;
}

function makeTile() {
  const heading = makeFieldHeading();
  const tile = element("section", { className: "card" }, heading);
  tile.update = heading.update;
  return tile;
}

// With room for a legend, if the chart has a line for each of some sensors.
function chartHeight(width, lines) {
  const legend = lines ? 26 + 18 * Math.floor((lines * 100) / width) : 0;
  return ($("cards").children.length > 2 || width < 500 ? 180 : 240) + legend;
}

// A chart is {field, modifiers, word, lines, isBand}.
function makeChart() {
  const heading = makeFieldHeading();
  const picture = makePicture();
  const source = element("a", { className: "source" });
  const card = element("section", { className: "card" }, heading, picture);
  heading.append(source);
  makeZoomable(picture);
  card.update = ({ field, modifiers, word, lines, isBand }) => {
    const span = spanText(view.data, view.span);
    const query = `${modifiers}plot/${word}${choice.span && `@${span}`}.svg`;
    view.pictureWidth ??= Math.min(Math.max(picture.clientWidth, 200), 4000);
    const width = view.pictureWidth;
    const height = chartHeight(width, lines);
    picture.ariaLabel = textOf(field.name);
    heading.update(field);
    const size = sizeModifier(width, height, "plain", isBand);
    picture.show({
      query: `${modifiers}${size}plot/${word}@${span}.svg`,
      width,
      height,
      label: `${textOf(field.name)} over ${span}`,
      stamp: view.facts.now,
      isRefresh: view.isRefresh,
    });
    source.title = fullPath(view.data, query);
    setLink(source, urlOf(query), source.title);
  };
  return card;
}

// With no numbers to draw, the rows themselves are counted. Rollups may not suit the buckets.
function countingChart(where, { rows, keptRows }) {
  const [name, raw] = keptRows < rows ? ["Kept rows", "raw/"] : ["Rows", ""];
  const length = view.span.last - view.span.first;
  const width = COUNT_WIDTHS.find((text) => readLength(text) * 200n >= length) ?? "1y";
  return {
    field: { name: rawOf(`${name} in each ${width}`) },
    modifiers: `${where}${raw}every/${width}/fill/0/reduce/count/`,
    word: "count",
  };
}

function showFields(facts, where) {
  const inKey = new Set(view.data.key?.map((field) => field.name));
  const fields = (facts.fields ?? []).filter((field) => !inKey.has(field.name));
  const isDrawn = (field) => !field.isText && field.value !== null;
  const ordered = [...fields.filter(isDrawn), ...fields.filter((field) => !isDrawn(field))];
  const shown = showFinding(ordered, (field) => textOf(field.name), "field", FIELDS_A_PAGE);
  const lines = drawsLines(facts) ? facts.sensorCount : 0;
  const modifiers = where + (lines ? `by/${facts.key.map(fieldWord).join(",")}/` : "");
  const isBand = !lines && facts.sensorCount > 1;
  const charts = shown.filter(isDrawn)
    .map((field) => ({ field, modifiers, word: fieldWord(field), lines, isBand }));
  if (facts.rows && !fields.some(isDrawn)) charts.push(countingChart(where, facts));
  $("finding").hidden = fields.length <= 8 && !choice.find;
  $("hint").hidden = $("moves").hidden = !facts.rows;
  syncParts($("tiles"), shown.filter((field) => !isDrawn(field)), (field) => field.name, makeTile);
  syncParts($("cards"), charts, (chart) => chart.word, makeChart);
  return shown.length > 0 || !choice.find;
}

function seriesSummary(facts) {
  if (!facts.rows) return "";
  const [first, last] = [facts.first, facts.last].map((time) => shownTime(view.data, BigInt(time)));
  const short = (text) => (facts.hasSmallTimes ? text : text.slice(0, 19));
  const whose = facts.sensorCount > 1 ? " from each sensor" : "";
  return [
    counted(facts.rows, "row"),
    first === last ? short(last) : `${short(first)} to ${short(last)}`,
    facts.spacing && `usually one every ${lengthText(facts.spacing)}${whose}`,
  ].filter(Boolean).join(" · ");
}

function seriesNotes(data, facts) {
  const isEmpty = facts.rows === 0;
  const isChosen = data.modifiers > 0 || facts !== data;
  const expired = facts.rows - facts.keptRows;
  const key = data.keyIsGuessed && fieldWord(data.key[0]);
  return [
    facts.problem && [`Not all of it could be read: ${textOf(facts.problem)}`, true],
    isEmpty && isChosen && ["No rows match."],
    isEmpty && !isChosen && [`It has no rows. To add some: cat FILE >> ${homePath(data)}data.csv`],
    view.span.endsAtLastRow && ["There are no rows so recent, so this span ends at the last row."],
    facts.sensorCount > 1 && !drawsLines(facts) && [
      `Each chart is a band from the lowest to the highest of all ${numeral(facts.sensorCount)} ` +
      "sensors. Pick one to see it alone."],
    expired > 0 && [`${counted(expired, "row has", "rows have")} expired. Charts show their ` +
      "rollups, and downloads have only the rows that are kept."],
    key && facts === data && [`No key is set, but ${key} seems to name sensors. To say so: ` +
      `echo 'key = ${key}' >> config`],
  ];
}

function showSeries(data, facts) {
  const where = sensorModifier(data, choice.sensor);
  const errors = linesOf(data.errors);
  const refused = linesOf(data.refused);
  if (data.refusedIsCut && refused.length) refused[0] = `…${refused[0]}`;
  showBadge($("state"), silenceOf(facts));
  setText($("summary"), seriesSummary(facts));
  showSensors(data);
  showRowsPath(where, facts.keptRows);
  const hasFields = showFields(facts, where);
  showNotes([...seriesNotes(data, facts), !hasFields && ["No field has that in its name."]]);
  showLog("errors", "errors", errors, counted(errors.length, "recent error"));
  showLog("refused", "rejected", refused, counted(data.refusedCount ?? 0, "refused line"));
}

