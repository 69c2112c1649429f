// ---- Spans ----
// A span is {first, last}, with both ends included. The page keeps what the reader chose as text:
// "" for all, a length such as "1d" for the latest, or else a span as a path writes it.

const LAST_TIME = 9_200_000_000n * SECOND;
const AHEAD = UNITS.m; // a row that is further ahead of the clock lies in the future
const ROUND_STEPS = [UNITS.d, UNITS.h, 10n * UNITS.m, UNITS.m]
  .concat(Array.from({ length: 11 }, (_, power) => 10n ** BigInt(10 - power)));

// Moves the ends out to round local times, by about `most` or less.
function rounded(clock, { first, last }, most) {
  const step = ROUND_STEPS.find((size) => size <= most) ?? 1n;
  const past = (time) => remainder(time + (clock.hasSmallTimes ? 0n : offsetAt(clock, time)), step);
  return { first: first - past(first), last: last + ((step - past(last)) % step) };
}

// Of a series or a folder, or null if it has no rows. `lastPast` passes over those in the future.
function rowsSpan(data, isCounted = (one) => one.hasSmallTimes === data.hasSmallTimes) {
  const all = (data.series ?? [data]).filter((one) => one.last && isCounted(one));
  if (!all.length) return null;
  const ends = all.map((one) => BigInt(one.lastPast ?? one.last));
  const past = ends.filter((time) => time <= BigInt(data.now) + AHEAD);
  return {
    first: all.map((one) => BigInt(one.first)).reduce(least),
    last: all.map((one) => BigInt(one.last)).reduce(greatest),
    lastPast: (past.length ? past : ends).reduce(greatest),
  };
}

// It ends now, unless it would then be empty, as for an old recording.
function latestSpan(clock, all, length) {
  const now = BigInt(clock.now);
  const latest = all?.lastPast ?? now;
  const isRecent = latest >= now - length && latest <= now + AHEAD;
  const reachesNow = !all || (!clock.hasSmallTimes && isRecent);
  const end = reachesNow ? greatest(now, latest) : latest;
  const { last } = rounded(clock, instant(end), least(length / 1000n, UNITS.m));
  return { first: last - length, last, endsAtLastRow: !reachesNow };
}

// `all` is from rowsSpan. Returns null for a text that is no span.
function readSpan(clock, all, text) {
  const length = readLength(text);
  const whole = all ?? instant(BigInt(clock.now));
  const [from, to = from, extra] = text.replaceAll(",,", ":").split("..").map((end) => end.trim());
  const start = from ? readTime(clock, from) : whole;
  const end = to ? readTime(clock, to) : whole;
  let span = start && end && extra === undefined && { first: start.first, last: end.last };
  if (length) span = latestSpan(clock, all, length);
  if (!span) return null;
  if (!from && to) span.first = least(span.first, span.last);
  if (from && !to && span.last < span.first)
    span.last = clock.hasSmallTimes ? span.first : greatest(span.first, BigInt(clock.now));
  if (span.first === span.last) span = { first: span.first - SECOND, last: span.last + SECOND };
  span.first = greatest(span.first, -LAST_TIME);
  span.last = least(span.last, LAST_TIME);
  return span.first < span.last ? span : null;
}

function spanText(clock, { first, last }) {
  const [from, to] = [pathTime(clock, first, false), pathTime(clock, last, true)];
  if (from.endsWith("Z") !== to.endsWith("Z")) return `${utcText(first)}..${utcText(last)}`;
  return from === to ? from : `${from}..${to}`;
}

// `place` is 0 at the span's start and 1 at its end.
function timeAt({ first, last }, place) {
  return first + ((last - first) * BigInt(Math.round(place * 1e6))) / 1_000_000n;
}

function partOf(clock, span, from, to) {
  const part = { first: timeAt(span, from), last: timeAt(span, to) };
  part.last = greatest(part.last, part.first + 1n);
  const pixel = least(span.last - span.first, 4n * (part.last - part.first)) / 500n;
  const { first, last } = rounded(clock, part, pixel);
  return { first: greatest(first, -LAST_TIME), last: least(last, LAST_TIME) };
}

