// The utility's bill by month, and each month's peaks. Every sum here is the API's.

import { counted, kw, usd } from "../format.js";
import { badge, card, h, muted, note, table } from "../parts.js";
import { demandName } from "./tariff.js";

/** @typedef {Api["MonthBill"]} Month */

/** @type {[key: keyof Api["TariffCharges"], title: string, colour: string][]} */
const CHARGES = [
  ["energyUsd", "Energy", "first"],
  ["flatDemandUsd", "Flat demand", "second"],
  ["timeOfUseDemandUsd", "Time-of-use demand", "third"],
  ["fixedUsd", "Fixed", "border"],
  ["minimumUsd", "Up to the minimum", "bad"],
];

/** A row for the bill, and one for what it would have been. @param {Month} month */
const sides = (month) => [
  { month, isIdle: false, charges: month.charges, total: month.totalUsd },
  ...(month.withoutBattery
    ? [{ month, isIdle: true, charges: month.withoutBattery, total: month.withoutBatteryUsd ?? 0 }]
    : []),
];

/** @param {ReturnType<typeof sides>} rows @param {typeof CHARGES} charges */
function chart(rows, charges) {
  // A credit has no length, so a bar may be longer than its total.
  const length = (/** @type {number | undefined} */ amount) => Math.max(0, amount ?? 0);
  const longest = Math.max(1, ...rows.map((one) => charges.reduce((all, [key]) => all + length(one.charges[key]), 0)));
  const fill = (/** @type {string} */ colour) => ({ background: `var(--${colour})` });
  return h(
    "figure",
    { class: "bars", role: "img", "aria-label": "The bills of the table below, as bars" },
    h(
      "div",
      { class: "row" },
      charges.map(([, title, colour]) => h("span", null, h("i", { style: fill(colour) }), title)),
    ),
    rows.map((one) =>
      h(
        "div",
        { class: one.isIdle ? "bar idle" : "bar" },
        h("span", null, one.isIdle ? "no battery" : one.month.month),
        h(
          "div",
          null,
          charges.map(([key, title, colour]) =>
            h("i", {
              title: `${title}: ${usd(one.charges[key])}`,
              style: { ...fill(colour), width: `${(100 * length(one.charges[key])) / longest}%` },
            }),
          ),
        ),
        h("span", null, usd(one.total)),
      ),
    ),
  );
}

/** @param {Month} month */
const badges = ({ isPartial, days, status }) =>
  h(
    "span",
    { class: "badges" },
    isPartial && badge(`Partial: ${counted(days, "day")}`),
    status === "incomplete" && badge("Incomplete", "bad"),
  );

/** @param {Month[]} months @param {Children} actions */
export function bill(months, actions) {
  const rows = months.flatMap(sides);
  const charges = CHARGES.filter(([key]) => rows.some((one) => one.charges[key]));
  const peaks = months.flatMap(({ month, peaks }) => peaks.map((peak) => ({ month, ...peak })));
  const hasBattery = rows.length > months.length;
  return [
    card(
      "The utility's bill",
      actions,
      chart(rows, charges),
      table("The utility's bill by month", rows, [
        {
          title: "Month",
          cell: (one) => (one.isIdle ? muted("Without the battery") : [one.month.month, " ", badges(one.month)]),
        },
        ...charges.map(([key, title]) => ({
          title,
          numeric: true,
          wide: true,
          cell: (/** @type {(typeof rows)[number]} */ one) => usd(one.charges[key]),
        })),
        { title: "Bill", numeric: true, cell: (one) => usd(one.total) },
        hasBattery && { title: "Saved", numeric: true, cell: (one) => !one.isIdle && usd(one.month.savingUsd) },
      ]),
      note(
        "A month's bill is the sum of its days' tariff lines. A partial month pays its share of the demand and fixed charges by days.",
      ),
    ),
    peaks.length > 0 &&
      card(
        "Peaks",
        null,
        table("Peaks by month", peaks, [
          { title: "Month", cell: (one) => one.month },
          { title: "Charge", cell: (one) => demandName(one.period) },
          hasBattery && { title: "First target", numeric: true, wide: true, cell: (one) => kw(one.firstTargetKw) },
          hasBattery && { title: "Last target", numeric: true, cell: (one) => kw(one.lastTargetKw) },
          { title: "Peak", numeric: true, cell: (one) => kw(one.peakKw) },
          hasBattery && {
            title: "Without the battery",
            numeric: true,
            wide: true,
            cell: (one) => kw(one.withoutBatteryKw),
          },
        ]),
        note(
          "Dispatch sets a target each day, and never below what the month is billed for already. These are the first and the last. A ratchet or a peak from before Kilobid began may bill more than the peak that was metered.",
        ),
      ),
  ];
}

/** For a spreadsheet. @param {string} site @param {Month[]} months */
export const billRows = (site, months) => [
  [
    ...["site", "month", "days", "partial", "status", "battery"],
    ...CHARGES.map(([key]) => key.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`)),
    "total_usd",
  ],
  ...months
    .flatMap(sides)
    .map(({ month, isIdle, charges, total }) => [
      ...[site, month.month, month.days, month.isPartial, month.status, isIdle ? "idle" : "as run"],
      ...CHARGES.map(([key]) => charges[key]),
      total,
    ]),
];
