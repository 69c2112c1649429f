// ---- Reading a DURATION or a TIME as a path does ----
// Each returns null for a text that is none. A time is a span, since it may be a whole day.

const MONTHS = { y: 12n, mo: 1n };
const AMOUNT = /(\d{1,12})(?:\.(\d{1,9}))?(y|mo|w|d|h|min|ms|m|s|us|µs|ns)/g;
const CLOCK = /[T ](\d\d)(?::(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?)?(?:(Z)|([+-]\d\d)(?::?(\d\d))?)?/;
const DATE = new RegExp(String.raw`^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:${CLOCK.source})?)?)?$`, "i");

const instant = (time) => ({ first: time, last: time });
const billionths = (whole, fraction = "") => BigInt(whole + fraction.padEnd(9, "0"));
const timeOf = (date) => BigInt(+date) * UNITS.ms;

// Whole days and months go by the calendar, and all else by the clock.
function readDuration(text) {
  if (!text || text.replace(AMOUNT, "")) return null;
  let [months, nanos, isOfCalendar] = [0n, 0n, true];
  for (const [, whole, fraction, unit] of text.matchAll(AMOUNT)) {
    const amount = billionths(whole, fraction);
    if (MONTHS[unit]) months += amount * MONTHS[unit];
    else nanos += (amount * UNITS[unit]) / SECOND;
    isOfCalendar &&= !UNITS[unit] || (UNITS[unit] >= UNITS.d && amount % SECOND === 0n);
  }
  const isValid = months % SECOND === 0n && !(months && nanos) && months < 100_000n * SECOND;
  return isValid ? { months: months / SECOND, nanos, isOfCalendar } : null;
}

// About how long a duration is, if that is above zero.
function readLength(text) {
  const { months = 0n, nanos = 0n } = readDuration(text) ?? {};
  return nanos + (months * 365n * UNITS.d) / 12n || null;
}

// Of a local time. In a shorter month it stops at the last day.
function plusMonths(local, months) {
  const clock = remainder(local, UNITS.d);
  const date = new Date(Number((local - clock) / UNITS.ms));
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + Number(months));
  if (date.getUTCDate() !== day) date.setUTCDate(0);
  return timeOf(date) + clock;
}

function localSpan(clock, start, end) {
  return { first: instantOf(clock, start), last: instantOf(clock, end) - 1n };
}

function readDate(clock, text) {
  const [, year, month, day, hour, minute = "00", second = "00", fraction, utc, hours, minutes] =
    text.replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3").match(DATE) ?? [];
  const whole = `${year}-${month ?? "01"}-${day ?? "01"}T${hour ?? "00"}:${minute}:${second}`;
  const start = new Date(`${whole}Z`);
  const moment = hours ? new Date(`${whole}${hours}:${minutes ?? "00"}`) : start;
  if (isNaN(moment) || !start.toISOString().startsWith(whole)) return null;
  const [, from, to] = text.match(/[T ]([\d:]{2,5})-([\d:]+)$/i) ?? [];
  if (from < to) return null; // 10:30-11:00 may be meant as a span
  const local = timeOf(moment) + billionths("0", fraction);
  if (hour) return instant(utc || hours ? local : instantOf(clock, local));
  return localSpan(clock, local, day ? local + UNITS.d : plusMonths(local, month ? 1 : 12));
}

function readEpoch(text) {
  const [, sign, whole, fraction] = text.match(/^(-?)0*(\d+)(?:\.(\d{1,9}))?$/) ?? [];
  if (!whole) return null;
  const perSecond = 1000n ** BigInt([11, 14, 17].filter((digits) => whole.length > digits).length);
  return instant(billionths(sign + whole, fraction) / perSecond);
}

// The present is moved up to a whole second, which keeps paths short.
function readClockWord(clock, text) {
  const [, word, sign, length = "0d"] =
    text.replace(/^yesterday$/, "today-1d").match(/^(now|today)(?:([+-])(.+))?$/) ?? [];
  const shift = word && readDuration(length);
  if (!shift) return null;
  const way = sign === "-" ? -1n : 1n;
  const exact = BigInt(clock.now);
  const now = word === "now" ? exact - remainder(exact, SECOND) + SECOND : exact;
  if (!shift.isOfCalendar) return word === "now" ? instant(now + way * shift.nanos) : null;
  const offset = offsetAt(clock, now);
  const local = plusMonths(now + offset, way * shift.months) + way * shift.nanos;
  const midnight = local - remainder(local, UNITS.d);
  if (word === "today") return localSpan(clock, midnight, midnight + UNITS.d);
  const keepsOffset = offsetAt(clock, local - offset) === offset; // which settles a repeated hour
  return instant(keepsOffset ? local - offset : instantOf(clock, local));
}

function readTime(clock, text) {
  if (clock.hasSmallTimes) return readEpoch(text);
  return readClockWord(clock, text) ?? readDate(clock, text) ?? readEpoch(text);
}

