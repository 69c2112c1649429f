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

// `rows` counts those of `facts`.
function showRowsPath(facts, modifiers, rows) {
  const all = rowsSpan(facts, () => true);
  const query = choice.span ? spanQuery(view.span) : "data";
  const isKnown = all && !facts.zone.isMissing && !facts.series?.some((one) => one.problem);
  const steady = location.protocol === "file:" && isKnown && steadySpan(all);
  const stem = modifiers + (steady ? spanQuery(steady) : query);
  const { first, last } = view.span;
  const hasAll = !choice.span || (all && first <= all.first && all.last <= last);
  setLine($("path"), fullPath(view.data, `${modifiers}${query}.csv`));
  syncElements($("downloads"), "a", FORMATS, (link, suffix, name) => {
    const mayFail = suffix === "xlsx" && rows > SHEET_ROWS;
    const fails = mayFail && hasAll;
    setText(link, name);
    setUsable(link, !fails);
    link.title = fails ? "A sheet cannot hold so many rows. Zoom in."
      : `Save these rows as ${name}${mayFail ? `, up to ${numeral(SHEET_ROWS)}` : ""}`;
    link.download = `${meaningOf(nameOf(view.data)) || nameOf(view.data)}.${suffix}`;
    if (fails) link.removeAttribute("href");
    else link.href = urlOf(`${stem}.${suffix}`);
  });
}

