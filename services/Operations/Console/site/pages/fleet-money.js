// The fleet's statements for a period. Every sum here is the API's.

import { get, useLoading } from "../api.js";
import { addDays, counted, number, percent, usd } from "../format.js";
import {
  badge,
  button,
  card,
  download,
  empty,
  figures,
  h,
  link,
  loaded,
  note,
  row,
  siteLink,
  table,
} from "../parts.js";
import { incomeTable, productOf } from "./ancillary.js";
import { chargeTitle } from "./money.js";

const { useEffect, useRef, useState } = preactHooks;

const PAGE = 50;

/** @typedef {Api["MoneyRow"]} Row */

/** The first and the last day of a month. @param {string} month As 2025-07. */
const daysOf = (month) => ({ from: `${month}-01`, to: addDays(`${addDays(`${month}-01`, 31).slice(0, 7)}-01`, -1) });

/** @param {Row} one */
const firmness = ({ incompleteDays, preliminaryDays }) =>
  h(
    "span",
    { class: "badges" },
    incompleteDays > 0 && badge(`${number(incompleteDays)} incomplete`, "bad"),
    preliminaryDays > 0 && badge(`${number(preliminaryDays)} preliminary`),
    incompleteDays + preliminaryDays === 0 && badge("Final", "good"),
  );

/** With the products as one charge. @param {Row} one */
const chargesOf = ({ lines, ancillary }) => [
  ...lines.filter((line) => !productOf(line.charge)),
  ...(ancillary ? [{ charge: "ancillary", amountUsd: ancillary.amountUsd }] : []),
];

/** @param {Children} name @param {Row} one @returns {import("./ancillary.js").Income} */
const incomeOf = (name, { lines, ancillary }) => ({
  name,
  of: (charge) => lines.find((line) => line.charge === charge)?.amountUsd,
  all: ancillary?.amountUsd,
  shortfalls: ancillary?.shortfallIntervals,
  unpaid: ancillary?.unpaidUsd,
});

/** @param {{ query: URLSearchParams }} props */
export function FleetMoney({ query }) {
  const asked = Object.fromEntries(["from", "to", "by", "search", "only"].map((key) => [key, query.get(key) ?? ""]));
  const [by, after] = [asked.by || "site", query.getAll("after")];
  const address = (/** @type {Record<string, string>} */ change = {}) =>
    `${new URLSearchParams(Object.entries({ ...asked, ...change }).filter(([, value]) => value))}`;

  // The address keeps where each page so far began, which is the way back.
  const turnTo = (/** @type {string[]} */ starts) => () =>
    (location.hash = `/money?${address()}&${new URLSearchParams(starts.map((start) => ["after", start]))}`);
  const path = `/fleet/money?${address({ limit: `${PAGE}`, after: after.at(-1) ?? "" })}`;
  /** @type {import("../api.js").Loading<Api["MoneyView"]>} */
  const loading = useLoading(() => get(path), path, 60);
  const [failure, setFailure] = useState("");

  // The period stays in its fields while the next one loads.
  const period = useRef({ from: "", to: "" });
  period.current = {
    from: asked.from || (loading.value?.from ?? period.current.from),
    to: asked.to || (loading.value?.to ?? period.current.to),
  };
  const { from, to } = period.current;

  // Set only when the address changes, so that a refresh does not wipe what is being typed.
  const searchBox = useRef(/** @type {HTMLInputElement | null} */ (null));
  useEffect(() => void (searchBox.current && (searchBox.current.value = asked.search ?? "")), [asked.search]);

  /** @param {string} key @param {string} label @param {string | undefined} value @param {object} more @param {Children} [choices] */
  function control(key, label, value, more, choices) {
    const follow = (/** @type {Event} */ event) => {
      const input = /** @type {HTMLInputElement} */ (event.target);
      if (input.validity.valid) location.replace(`#/money?${address({ from, to, [key]: input.value })}`);
    };
    return h(
      "div",
      { class: "field" },
      h("label", { for: `money-${key}` }, label),
      h(choices ? "select" : "input", { id: `money-${key}`, value, onChange: follow, ...more }, choices),
    );
  }

  const options = (/** @type {Record<string, string>} */ titles) =>
    Object.entries(titles).map(([value, title]) => h("option", { value }, title));
  const day = { type: "date", min: "1990-01-01", required: true };

  async function save() {
    const reply = await fetch(`/api/v1/fleet/money/csv?${address({ from, to })}`, {
      headers: { "Kilobid-Console": "1" },
    }).catch(() => null);
    setFailure(reply?.ok ? "" : "The file could not be made. Try again.");
    if (reply?.ok) download(`fleet-${from}-to-${to}-by-${by}.csv`, await reply.text());
  }

  /** A month leads to its days, a day to its sites, and a site to its own page. @param {string} key */
  function deeper(key) {
    if (by === "site") return siteLink(key, "money", from === to ? { day: to } : { month: from.slice(0, 7) });
    if (by === "day") return `#/money?${address({ by: "site", from: key, to: key })}`;
    const month = daysOf(key);
    return `#/money?${address({ by: "day", from: month.from < from ? from : month.from, to: month.to > to ? to : month.to })}`;
  }

  return [
    h("div", { class: "title" }, h("h1", null, "Fleet money")),
    h(
      "div",
      { class: "card fields" },
      control("from", "From", from, day),
      control("to", "To", to, day),
      control("by", "By", by, {}, options({ site: "Site", month: "Month", day: "Day" })),
      control(
        "only",
        "Rows",
        asked.only,
        {},
        options({ "": "All", incomplete: "With incomplete days", preliminary: "With preliminary days" }),
      ),
      control("search", "Sites", undefined, {
        type: "search",
        ref: searchBox,
        placeholder: "Name, market or location",
      }),
    ),
    failure && h("div", { class: "banner bad", role: "alert" }, failure),
    loaded(loading, ({ total, items, matches, next }) =>
      total.days === 0
        ? empty("No site has a statement for these days. A day gets its first soon after it ends.")
        : [
            figures([
              ["Cost", usd(total.totalUsd), counted(total.days, "statement")],
              ...chargesOf(total).map(
                (line) => /** @type {[string, string]} */ ([chargeTitle(line.charge), usd(line.amountUsd)]),
              ),
              ["Batteries' saving", usd(total.savingUsd), `after wear, in ${number(total.valuedDays)} of them`],
              ["Incomplete", number(total.incompleteDays), `and ${number(total.preliminaryDays)} preliminary`],
            ]),
            card(
              `By ${by}`,
              button("CSV", () => void save()),
              items.length > 0 ? rows(by, items, total, deeper) : empty("No row has such a day."),
              row(
                note(
                  `${counted(matches, by)}. The total is of the whole period and all the sites found. A negative cost is income, and an incomplete statement has only the intervals that lack nothing.`,
                ),
                after.length > 0 && button("Previous", turnTo(after.slice(0, -1))),
                next && button("Next", turnTo([...after, next])),
              ),
            ),
            total.ancillary &&
              items.length > 0 &&
              card(
                "Income from regulation and reserves",
                null,
                incomeTable(
                  chargeTitle(by),
                  total.lines.map((line) => line.charge).filter(productOf),
                  items.map((one) => incomeOf(one.key, one)),
                  incomeOf("Total", total),
                ),
              ),
          ],
    ),
  ];
}

/** @param {string} by @param {Row[]} items @param {Row} total @param {(key: string) => string} deeper */
function rows(by, items, total, deeper) {
  /** @param {string} title @param {(one: Row) => string} cell @param {boolean} [wide] */
  const figure = (title, cell, wide = false) => ({ title, cell, wide, numeric: true, foot: cell(total) });
  return table(`Statements by ${by}`, items, [
    { title: chargeTitle(by), cell: (one) => link(deeper(one.key), one.key), foot: "Total" },
    { title: "Status", cell: firmness },
    figure("Statements", (one) => number(one.days), true),
    ...chargesOf(total).map((line, i) =>
      figure(chargeTitle(line.charge), (one) => usd(chargesOf(one)[i]?.amountUsd), true),
    ),
    figure("Cost", (one) => usd(one.totalUsd)),
    figure("Saving", (one) => usd(one.savingUsd)),
    figure("Capture", (one) => percent(one.capture), true),
  ]);
}
