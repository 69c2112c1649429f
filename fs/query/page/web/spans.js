// ---- Spans ----
// A span is {first, last}, with both ends included. The page keeps what the reader chose as text:
// "" for all, a length such as "1d" for the latest, or else a span as a path writes it.

const LAST_TIME = 9_200_000_000n * SECOND;
const ROUND_STEPS = [UNITS.d, UNITS.h, 10n * UNITS.m, UNITS.m]
  .concat(Array.from({ length: 11 }, (_, power) => 10n ** BigInt(10 - power)));
const CLOCK = /[T ](\d\d)(?::(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?)?(Z|[+-]\d\d:\d\d)?/;
const DATE = new RegExp(String.raw`^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:${CLOCK.source})?)?)?$`);

const instant = (time) => ({ first: time, last: time });
const nanosOf = (digits = "") => BigInt(digits.padEnd(9, "0"));

function readLength(text) {
  const [, count, unit] = text.match(/^([1-9]\d{0,8})([smhdwy])$/) ?? [];
  return unit && BigInt(count) * UNITS[unit];
}

function localSpan(clock, start, end) {
  return { first: instantOf(clock, start), last: instantOf(clock, end) - 1n };
}

function readDate(clock, text) {
  const [, year, month, day, hour, minute = "00", second = "00", fraction, zone] =
    text.match(DATE) ?? [];
  const whole = `${year}-${month ?? "01"}-${day ?? "01"}T${hour ?? "00"}:${minute}:${second}`;
  const start = new Date(`${whole}Z`);
  const moment = zone ? new Date(whole + zone) : start;
  if (isNaN(moment) || !start.toISOString().startsWith(whole)) return null;
  const local = BigInt(+moment) * 1_000_000n + nanosOf(fraction);
  if (hour) return instant(zone ? local : instantOf(clock, local));
  if (day) start.setUTCDate(start.getUTCDate() + 1);
  else start.setUTCMonth(start.getUTCMonth() + (month ? 1 : 12));
  return localSpan(clock, local, BigInt(+start) * 1_000_000n);
}

function readTime(clock, text) {
  if (clock.hasSmallTimes) {
    const [, sign, whole, fraction] = text.match(/^(-?)(\d+)(?:\.(\d{1,9}))?$/) ?? [];
    return whole && instant((sign ? -1n : 1n) * (BigInt(whole) * SECOND + nanosOf(fraction)));
  }
  const [, word, sign, length] =
    text.replace(/^yesterday$/, "today-1d").match(/^(now|today)(?:([+-])(.+))?$/) ?? [];
  if (!word) return readDate(clock, text);
  const shift = sign ? readLength(length) : 0n;
  if (shift === undefined) return null;
  const now = BigInt(clock.now);
  const moved = sign === "-" ? -shift : shift;
  if (word === "now") return instant(now - remainder(now, SECOND) + SECOND + moved);
  const local = now + offsetAt(clock, now) + moved;
  const midnight = local - remainder(local, UNITS.d);
  return localSpan(clock, midnight, midnight + UNITS.d);
}

// Moves the ends out to round local times, by about `most` or less.
function rounded(clock, { first, last }, most) {
  const step = ROUND_STEPS.find((size) => size <= most) ?? 1n;
  const past = (time) => remainder(time + (clock.hasSmallTimes ? 0n : offsetAt(clock, time)), step);
  return { first: first - past(first), last: last + ((step - past(last)) % step) };
}

// It ends now, unless it would then be empty, as for an old recording.
function latestSpan(clock, all, length) {
  const now = BigInt(clock.now);
  const reachesNow = !all || (!clock.hasSmallTimes && all.last >= now - length);
  const end = reachesNow ? now : all.last;
  const { last } = rounded(clock, instant(end), least(length / 1000n, UNITS.m));
  return { first: last - length, last, endsAtLastRow: !reachesNow };
}

// `all` is the span of the rows, if there are any. Returns null for a text that is no span.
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
  if (from && !to) span.last = greatest(span.first, span.last);
  if (span.first === span.last) span = { first: span.first - SECOND, last: span.last + SECOND };
  span.first = greatest(span.first, -LAST_TIME);
  span.last = least(span.last, LAST_TIME);
  return span.first < span.last ? span : null;
}

function spanText(clock, { first, last }) {
  const [from, to] = [pathTime(clock, first, false), pathTime(clock, last, true)];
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

