// What the pages are made of. Text only ever reaches the page as text.

import { sitePath } from "./api.js";

export const { h, Fragment } = preact;

/** @typedef {{ site: Api["SiteView"], user: Api["SessionView"], query: URLSearchParams, reload: () => void }} SiteProps */

/** @param {Api["SessionView"]} user */
export const mayAct = (user) => user.role !== "auditor";

/** In kW; zero without a battery. @param {Api["Site"]} site */
export const ratings = ({ battery }) => ({
  discharge: battery?.powerKw ?? 0,
  charge: battery?.chargePowerKw ?? battery?.powerKw ?? 0,
});

/** @param {string} name @param {string} [page] @param {Record<string, string>} [query] */
export const siteLink = (name, page = "live", query) =>
  `#${sitePath(name, `/${page}`)}${query ? `?${new URLSearchParams(query)}` : ""}`;

/** @param {string} href @param {Children} text */
export const link = (href, text) => h("a", { href }, text);

/** @param {string} text @param {() => void} onClick @param {string} [kind] */
export const button = (text, onClick, kind = "") => h("button", { type: "button", class: kind, onClick }, text);

/** @param {string} text @param {"good" | "warn" | "bad" | "plain"} [tone] */
export const badge = (text, tone = "plain") => h("span", { class: `badge ${tone}` }, text);

/** @param {Children} text */
export const muted = (text) => h("span", { class: "muted" }, text);

/** @param {Children} text */
export const empty = (text) => h("p", { class: "empty" }, text);

/** @param {Children} text */
export const note = (text) => h("p", { class: "note" }, text);

/** @param {Children[]} children */
export const row = (...children) => h("div", { class: "row" }, ...children);

/** @param {string} title @param {Children} actions @param {Children[]} children */
export const card = (title, actions, ...children) =>
  h("section", { class: "card" }, h("header", null, h("h2", null, title), row(actions)), ...children);

/** Each is a name, a value and what qualifies it. @param {([string, Children, Children?] | false)[]} items */
export const figures = (items) =>
  h(
    "dl",
    { class: "figures" },
    items.map(
      (item) =>
        item &&
        h("div", null, h("dt", null, item[0]), h("dd", null, item[1]), item[2] && h("dd", { class: "muted" }, item[2])),
    ),
  );

/**
 * @template T
 * @typedef {{ title: string, cell: (item: T) => Children, numeric?: boolean, wide?: boolean, foot?: Children }} Column
 * A wide one is left out on a phone.
 */

/** @template T @param {string} label @param {T[]} items @param {(Column<T> | false)[]} given @param {string} [kind] */
export function table(label, items, given, kind = "") {
  const columns = given.filter((column) => column !== false);
  /** @param {Column<T>} column */
  const look = (column) => ({ class: `${column.numeric ? "numeric" : ""} ${column.wide ? "wide" : ""}` });
  return h(
    "div",
    { class: `scroll ${kind}`, tabIndex: 0, role: "region", "aria-label": label },
    h(
      "table",
      null,
      h(
        "thead",
        null,
        h(
          "tr",
          null,
          columns.map((column) => h("th", { scope: "col", ...look(column) }, column.title)),
        ),
      ),
      h(
        "tbody",
        null,
        items.map((item) =>
          h(
            "tr",
            null,
            columns.map((column) => h("td", look(column), column.cell(item))),
          ),
        ),
      ),
      columns.some((column) => column.foot) &&
        h(
          "tfoot",
          null,
          h(
            "tr",
            null,
            columns.map((column) => h("td", look(column), column.foot)),
          ),
        ),
    ),
  );
}

/**
 * Says plainly that it is loading, has failed, or shows what may be out of date.
 * @template T @param {import("./api.js").Loading<T>} loading @param {(value: T) => Children} show
 */
export function loaded({ value, problem, loadedAt, reload }, show) {
  if (value === undefined && !problem) return h("p", { class: "empty", role: "status" }, "Loading…");
  if (value === undefined && problem?.status === 404) return empty(problem.message);
  const stale =
    value === undefined ? "" : ` This is as of ${new Date(loadedAt ?? 0).toLocaleTimeString("en-GB")} on your clock.`;
  return h(
    Fragment,
    null,
    problem &&
      h(
        "div",
        { class: "banner bad", role: "alert" },
        h("span", null, problem.message + stale),
        button("Try again", reload),
      ),
    value !== undefined && h("div", { class: problem ? "stack stale" : "stack" }, show(value)),
  );
}

/** Text that a spreadsheet would run gets a quote before it. @param {string} name @param {unknown[][]} rows */
export function downloadCsv(name, rows) {
  /** @param {unknown} cell */
  const text = (cell) =>
    typeof cell === "string" ? `"${cell.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"` : String(cell ?? "");
  download(`${name}.csv`, rows.map((cells) => `${cells.map(text).join(",")}\r\n`).join(""));
}

/** @param {string} name @param {string} text */
export function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
