// ---- The path of the rows on screen, and their downloads ----

const FORMATS = [["csv", "CSV"], ["xlsx", "xlsx"], ["parquet", "Parquet"]];
const SHEET_ROWS = 1_048_575;

// At the root, `time` is free to name a series, and does not show to all that a browser asks.
const spanQuery = (span) => `${view.data.path ? "time/" : "data@"}${spanText(view.data, span)}`;

// A browser saves only as many bytes of a file as an earlier stat gave, so one that grows meanwhile
// comes out cut. A span that ends at the last row does not grow.
function steadySpan(all) {
  const { first, last } = choice.span ? view.span : all;
  return first <= all.last && all.last <= last ? { first, last: all.last } : null;
}

// A download that is refused shows no reason. So where it may fetch, the page counts the span's rows.
const spanRows = { url: "", count: 0 };

async function countSpanRows(modifiers, onCounted) {
  const query = `${modifiers}raw/agg/count@${spanText(view.data, view.span)}`;
  const url = urlOf(query, "", `r=${view.data.now}`);
  if (location.protocol === "file:" || url === spanRows.url) return;
  Object.assign(spanRows, { url, count: 0 });
  const text = await fetch(url).then((response) => response.text()).catch(() => "");
  if (url !== spanRows.url) return;
  spanRows.count = Number(text);
  onCounted();
}

// `rows` counts those of `facts`.
function showRowsPath(facts, modifiers, rows) {
  const all = rowsSpan(facts, () => true);
  const query = choice.span ? spanQuery(view.span) : "data";
  const isKnown = all && !facts.zone.isMissing && !facts.series?.some((one) => one.problem);
  const steady = location.protocol === "file:" && isKnown && steadySpan(all);
  const stem = modifiers + (steady ? spanQuery(steady) : query);
  const { first, last } = view.span;
  const hasAll = !choice.span || (all && first <= all.first && all.last <= last);
  if (rows > SHEET_ROWS && !hasAll)
    countSpanRows(modifiers, () => showRowsPath(facts, modifiers, rows));
  else spanRows.url = "";
  setLine($("path"), fullPath(view.data, `${modifiers}${query}.csv`));
  syncElements($("downloads"), "a", FORMATS, (link, suffix, name) => {
    const mayFail = suffix === "xlsx" && rows > SHEET_ROWS;
    const fails = mayFail && (hasAll || spanRows.count > SHEET_ROWS);
    setText(link, name);
    setUsable(link, !fails);
    link.title = fails ? "A sheet cannot hold so many rows. Zoom in."
      : `Save these rows as ${name}${mayFail ? `, up to ${numeral(SHEET_ROWS)}` : ""}`;
    link.download = `${meaningOf(nameOf(view.data)) || nameOf(view.data)}.${suffix}`;
    if (fails) link.removeAttribute("href");
    else link.href = urlOf(`${stem}.${suffix}`);
  });
}

