// Regulation and reserves: their income by product, and what a day's awards hold of the battery.

import { kw, kwh, number, usd } from "../format.js";
import { badge, note, ratings, table } from "../parts.js";

const COLOURS = ["first", "second", "third", "fourth", "fifth", "sixth"];

/** @typedef {import("../chart.js").Trace} Trace */
/** @typedef {import("./live.js").Interval} Interval */

/** The product of a line such as ancillary/non-spin. @param {string} charge */
export const productOf = (charge) => /^ancillary\/(.+)/.exec(charge)?.[1];

/** A statement has pay as a negative cost. @param {number | null | undefined} cost */
export const income = (cost) => usd(typeof cost === "number" ? -cost : cost);

/**
 * @typedef {{ name: Children, of: (charge: string) => number | null | undefined, all: number | null | undefined,
 *   shortfalls: number | null | undefined, unpaid: number | null | undefined }} Income Amounts are costs.
 * @param {string} title @param {string[]} charges @param {Income[]} rows @param {Income} [total]
 */
export function incomeTable(title, charges, rows, total) {
  /** @param {string} title @param {(one: Income) => Children} cell */
  const figure = (title, cell, wide = true) => ({ title, cell, wide, numeric: true, foot: total && cell(total) });
  return [
    table(`Ancillary income by ${title.toLowerCase()}`, rows, [
      { title, cell: (one) => one.name, foot: total?.name },
      ...charges.map((charge) => figure(productOf(charge) ?? charge, (one) => income(one.of(charge)))),
      figure("Income", (one) => income(one.all), false),
      figure("Shortfalls", (one) => (one.shortfalls ? badge(number(one.shortfalls), "warn") : "0"), false),
      figure("Unpaid", (one) => usd(one.unpaid)),
    ]),
    note(
      "A shortfall is an interval in which the battery could not have delivered its awards. No product is paid for it.",
    ),
  ];
}

/** Shades the intervals with a shortfall, from zero to a value. @param {Interval[]} rows @returns {Trace[]} */
export const shortfalls = (rows, /** @type {number} */ top) =>
  rows.some((one) => one.isShortfall)
    ? [
        {
          label: "Shortfall",
          colour: "bad",
          look: "shade",
          unit: (value) => (value ? "yes" : "no"),
          values: rows.map((one) => (one.isShortfall ? top : 0)),
        },
      ]
    : [];

/** @param {Interval[]} rows @returns {Trace[]} */
export const energyLimits = (rows) =>
  rows.some((one) => one.floor !== null)
    ? [
        {
          label: "Least for the awards",
          colour: "second",
          look: "dashed",
          unit: kwh,
          values: rows.map((one) => one.floor),
        },
        { label: "Most", colour: "fourth", look: "dashed", unit: kwh, values: rows.map((one) => one.ceiling) },
      ]
    : [];

/**
 * Each award as a layer on the set-point: a call for down adds charging, and one for up takes it away.
 * @param {Api["Site"]} site @param {Interval[]} rows @returns {import("../chart.js").Panel[]}
 */
export function capacityPanel(site, rows) {
  if (!rows.some((one) => one.awards.size > 0)) return [];
  /** @type {Trace} */
  const base = { label: "Set-point", colour: "text", unit: kw, values: rows.map((one) => one.setPoint ?? 0) };
  const layers = ["down", "up"].flatMap((side) => {
    let on = base;
    return (site.ancillaryServices ?? []).flatMap(({ name, direction }, place) => {
      const sizes = rows.map((one) => one.awards.get(name) ?? 0);
      if ((direction !== side && direction !== "both") || !sizes.some((size) => size > 0)) return [];
      const below = side === "up";
      on = {
        label: direction === "both" ? `${name}, ${side}` : name,
        colour: COLOURS[place % COLOURS.length] ?? "first",
        look: "layer",
        unit: kw,
        values: on.values.map((edge, i) => (edge ?? 0) + (below ? -1 : 1) * (sizes[i] ?? 0)),
        on,
        below,
        sizes,
      };
      return [on];
    });
  });
  return [
    {
      title: "Capacity held around the set-point, kW: down above it, up below it",
      height: 190,
      longLegend: true,
      range: [-1.1 * ratings(site).discharge, 1.1 * ratings(site).charge],
      traces: [...layers, base],
    },
  ];
}
