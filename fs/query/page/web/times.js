// ---- Times as text ----
// A time is a BigInt of nanoseconds. A *clock* is the data of a series or folder: it has the zone,
// the present, and whether times are small numbers in place of dates.

const SECOND = 1_000_000_000n;
const UNITS = {
  ns: 1n, us: 1000n, µs: 1000n, ms: 1_000_000n, s: SECOND, m: 60n * SECOND, min: 60n * SECOND,
  h: 3600n * SECOND, d: 86_400n * SECOND, w: 604_800n * SECOND,
};

const least = (a, b) => (a < b ? a : b);
const greatest = (a, b) => (a > b ? a : b);
const remainder = (time, step) => ((time % step) + step) % step;

function offsetAt(clock, time) {
  const seconds = Number((time - remainder(time, SECOND)) / SECOND);
  const [, offset] = clock.zone.offsets.findLast(([start]) => start <= seconds) ?? [0, 0];
  return BigInt(offset) * SECOND;
}

// Of a repeated local time, the earlier, as paths have it.
function instantOf(clock, local) {
  const [before, after] = [-UNITS.d, UNITS.d].map((day) => local - offsetAt(clock, local + day));
  const fits = (time) => time + offsetAt(clock, time) === local;
  return fits(before) || !fits(after) ? before : after;
}

function fractionText(nanos) {
  return nanos ? `.${String(nanos).padStart(9, "0").replace(/0+$/, "")}` : "";
}

function civilText(local) {
  const nanos = remainder(local, SECOND);
  const date = new Date(Number((local - nanos) / 1_000_000n));
  return date.toISOString().slice(0, 19) + fractionText(nanos);
}

function secondsText(time) {
  return time < 0n ? `-${secondsText(-time)}` : `${time / SECOND}${fractionText(time % SECOND)}`;
}

const utcText = (time) => `${civilText(time)}Z`;

// The shortest way in which a path names exactly this time, as the start or the end of a span.
function pathTime(clock, time, isEnd) {
  if (clock.hasSmallTimes) return secondsText(time);
  const local = time + offsetAt(clock, time);
  const edge = isEnd ? 1n : 0n;
  if (instantOf(clock, local + edge) === time + edge && remainder(local + edge, UNITS.d) === 0n)
    return civilText(local).slice(0, 10);
  return instantOf(clock, local) === time ? civilText(local).replace(/:00$/, "") : utcText(time);
}

function shownTime(clock, time) {
  if (clock.hasSmallTimes) return secondsText(time);
  return civilText(time + offsetAt(clock, time)).replace("T", " ");
}

// Each unit's size and name, and the seconds from which it is used.
const LENGTH_UNITS = [
  [31_557_600, "years", 63_115_200], [86400, "days", 172_800], [3600, "h", 3600], [60, "min", 60],
  [1, "s", 1], [1e-3, "ms", 1e-3], [1e-6, "µs", 1e-6], [1e-9, "ns", 0],
];

function lengthText(seconds, round = (count) => Number(count.toPrecision(count < 100 ? 2 : 3))) {
  const [size, name] = LENGTH_UNITS.find(([, , from]) => seconds >= from);
  return `${round(seconds / size)} ${name}`;
}

// Ages go by the archive's clock, which need not be the browser's.
function ageText(data, time) {
  const seconds = Number(BigInt(data.now) - time) / 1e9 + (Date.now() - data.arrived) / 1e3;
  if (Math.abs(seconds) < 1) return "just now";
  const length = lengthText(Math.abs(seconds), Math.floor);
  return seconds < 0 ? `${length} ahead` : `${length} ago`;
}

