// Numbers with their units, and times in a market's zone. What is not known is a dash, and never zero.

export const HOUR = 3_600_000;

/** @typedef {number | null | undefined} Maybe */

/** @param {Maybe} value @param {number} [decimals] */
export function number(value, decimals = 0) {
  if (value === null || value === undefined) return "–";
  const text = Math.abs(value).toLocaleString("en-US", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
  });
  return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
}

/** @param {string} unit @param {number} decimals @returns {(value: Maybe) => string} */
const withUnit = (unit, decimals) => (value) => number(value, decimals).replace(/\d$/, `$&\u00a0${unit}`);

export const kw = withUnit("kW", 0);
export const kwh = withUnit("kWh", 0);

/** @param {Maybe} value */
export const usd = (value) => number(value, 2).replace(/\d/, "$$$&");

/** @param {Maybe} value */
export const price = (value) => usd(value).replace(/\d$/, "$&/MWh");

/** @param {Maybe} share */
export const percent = (share) => (typeof share === "number" ? `${number(share * 100)}%` : "–");

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** "gate-near" as "Gate near". @param {string} choice */
export const words = (choice) => choice.charAt(0).toUpperCase() + choice.slice(1).replaceAll("-", " ");

/** @param {Maybe} power */
export const battery = (power) =>
  typeof power !== "number"
    ? "–"
    : Math.abs(power) < 0.5
      ? "Idle"
      : `${power > 0 ? "Charging" : "Discharging"} ${kw(Math.abs(power))}`;

/** @type {Map<string, Intl.DateTimeFormat>} */
const formats = new Map();

/** As 2025-07-01T16:45. @param {number | string} instant @param {string} timeZone */
export function local(instant, timeZone) {
  const format =
    formats.get(timeZone) ?? new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "short" });
  formats.set(timeZone, format);
  return format.format(new Date(instant)).replace(" ", "T");
}

/** @param {number | string} instant @param {string} zone */
export const dayOf = (instant, zone) => local(instant, zone).slice(0, 10);

/** @param {number | string} instant @param {string} zone */
export const clock = (instant, zone) => local(instant, zone).slice(11);

/** @param {number | string} instant @param {string} zone */
export const moment = (instant, zone) => local(instant, zone).replace("T", "\u00a0");

/** As EDT. @param {number | string} instant @param {string} timeZone */
export const zoneName = (instant, timeZone) =>
  new Date(instant).toLocaleTimeString("en-US", { timeZone, timeZoneName: "short" }).replace(/^.*\s/, "");

/** With the zone's name, if the clock shows that time twice. @param {number} at @param {string} zone */
export const clockOnce = (at, zone) =>
  [at - HOUR, at + HOUR].some((near) => local(near, zone) === local(at, zone))
    ? `${clock(at, zone)} ${zoneName(at, zone)}`
    : clock(at, zone);

/** The instant of a local time; of one that the clock shows twice, the first. @param {string} text @param {string} zone */
export function fromLocal(text, zone) {
  const wall = Date.parse(`${text}Z`);
  const [before = wall, after = wall] = [wall - 24 * HOUR, wall + 24 * HOUR].map(
    (near) => wall - (Date.parse(`${local(near, zone)}Z`) - near),
  );
  return local(before, zone) !== text && local(after, zone) === text ? after : before;
}

/** @param {number} ms */
export const iso = (ms) => new Date(ms).toISOString().replace(".000", "");

/** @param {string} day @param {number} days */
export const addDays = (day, days) => iso(Date.parse(day) + days * 24 * HOUR).slice(0, 10);

/** As "3 h 05 min". @param {number} ms */
export function span(ms) {
  const minutes = Math.max(0, Math.floor(ms / 60_000));
  return minutes < 60
    ? `${minutes}\u00a0min`
    : `${Math.floor(minutes / 60)}\u00a0h ${String(minutes % 60).padStart(2, "0")}\u00a0min`;
}

/** In whole cents, so that a total is the sum of what is shown; null if there is nothing to add. @param {Maybe[]} amounts */
export function sum(amounts) {
  const known = amounts.filter((amount) => typeof amount === "number");
  return known.length === 0 ? null : known.reduce((cents, amount) => cents + Math.round(amount * 100), 0) / 100;
}
