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

// A field's latest value, or each sensor's, as {sensor, value, time, isText}.
function readingsOf(facts, field) {
  const place = facts.fields.indexOf(field);
  const ofEach = (place < 0 ? [] : facts.latest ?? [])
    .map((one) => ({ ...one.fields[place], sensor: sensorLabel(facts, one), isText: field.isText }))
    .filter((reading) => reading.time);
  return ofEach.length ? ofEach : [{ ...field, isOfAny: field.time && facts.sensorCount > 1 }];
}

function makeReading() {
  const [sensor, value] = ["sensor", "value"].map((className) => element("span", { className }));
  const [age, whose] = [quiet(), quiet()];
  const node = element("span", { className: "row latest" }, sensor, value, age, whose);
  node.update = (reading) => {
    setText(sensor, reading.sensor ?? "");
    showValue(value, reading);
    showAge(age, view.data, view.facts, reading.time);
    setText(whose, reading.isOfAny ? "(of any sensor)" : "");
    if (reading.value === null) setText(value, "no values");
  };
  return node;
}

function makeFieldHeading() {
  const name = element("h2");
  const readings = element("div", { className: "row readings" });
  const heading = element("div", { className: "row" }, name, readings);
  heading.update = (field) => {
    setText(name, textOf(field.name));
    const all = readingsOf(view.facts, field);
    readings.classList.toggle("of-each", all[0].sensor !== undefined);
    syncParts(readings, all, (_, index) => index, makeReading);
  };
  return heading;
}

function makeTile() {
  const heading = makeFieldHeading();
  const tile = element("section", { className: "card" }, heading);
  tile.update = heading.update;
  return tile;
}

// With room for a legend of those labels, which fs/output/chart_svg.c sets in lines.
function chartHeight(width, labels) {
  const room = width - view.data.leftMargin - view.data.rightMargin;
  const widest = Math.max(0, ...labels.map((label) => 38 + 8 * Math.min(label.length, 48)));
  const abreast = Math.max(Math.floor(room / widest), 1);
  const legend = widest && 8 + 18 * Math.ceil(labels.length / abreast);
  return ($("cards").children.length > 2 || width < 500 ? 180 : 240) + legend;
}

// A chart is {field, modifiers, word, labels, isBand}.
function makeChart() {
  const heading = makeFieldHeading();
  const picture = makePicture();
  const source = element("a", { className: "source" });
  const card = element("section", { className: "card" }, heading, picture);
  heading.append(source);
  makeZoomable(picture);
  card.update = ({ field, modifiers, word, labels = [], isBand }) => {
    const span = spanText(view.data, view.span);
    const query = `${modifiers}plot/${word}${choice.span && `@${span}`}.svg`;
    view.pictureWidth ??= Math.min(Math.max(picture.clientWidth, 200), 4000);
    const width = view.pictureWidth;
    const height = chartHeight(width, labels);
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
  const rank = (field) => (isDrawn(field) ? Number(!field.isMain) : 2);
  const ordered = [...fields].sort((a, b) => rank(a) - rank(b));
  const shown = showFinding(ordered, (field) => textOf(field.name), "field", FIELDS_A_PAGE);
  const labels = drawsLines(facts) ? facts.sensors.map((one) => sensorLabel(facts, one)) : [];
  const by = tellingPlaces(facts).map((at) => fieldWord(facts.key[at])).join(",");
  const modifiers = where + (labels.length ? `by/${by}/` : "");
  const isBand = !labels.length && facts.sensorCount > 1;
  const charts = shown.filter(isDrawn)
    .map((field) => ({ field, modifiers, word: fieldWord(field), labels, isBand }));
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
  const isBrief = first !== last && BigInt(facts.last) - BigInt(facts.first) < 10n * SECOND;
  const short = (text) => (facts.hasSmallTimes || isBrief ? text : text.slice(0, 19));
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
  const key = data.keyIsGuessed && textOf(data.key[0].slug ?? data.key[0].name);
  return [
    facts.problem && [`Not all of it could be read: ${textOf(facts.problem)}`, true],
    isEmpty && isChosen && ["No rows match."],
    isEmpty && !isChosen && [`It has no rows. To add some: cat FILE >> ${homePath(data)}data.csv`],
    facts.lastPast && ["Some rows lie in the future. Unless they are forecasts, check the " +
      "sender's clock and the timezone setting."],
    facts !== data && facts.sensorCount > 1 && [`${numeral(facts.sensorCount)} sensors match ` +
      "this choice, since it leaves a part of the key open."],
    view.span.endsAtLastRow && ["This span ends at the last row, since it would else be empty."],
    facts.sensorCount > 1 && !drawsLines(facts) && [
      `Each chart is a band from the lowest to the highest of all ${numeral(facts.sensorCount)} ` +
      "sensors. Pick one to see it alone."],
    expired > 0 && [`${counted(expired, "row has", "rows have")} expired. Charts show their ` +
      "rollups, and downloads have only the rows that are kept."],
    key && facts === data && [`No key is set, but ${key} seems to name sensors. To say so: ` +
      `echo ${shellWord(rawOf(`key = ${key}`))} >> ${homePath(data)}config`],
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
  showRowsPath(facts, where, facts.keptRows);
  const hasFields = showFields(facts, where);
  showNotes([...seriesNotes(data, facts), !hasFields && ["No field has that in its name."]]);
  showLog("errors", "errors", errors, counted(errors.length, "recent error"));
  showLog("refused", "rejected", refused, counted(data.refusedCount ?? 0, "refused line"));
}

