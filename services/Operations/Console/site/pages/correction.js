// Revised prices or meter readings from a file: first what would change, and then the change.

import { Problem, send, sitePath } from "../api.js";
import { counted, moment, number, usd, words } from "../format.js";
import { Confirm, field, fields, Form, text } from "../forms.js";
import { card, figures, h, link, note, row, siteLink, table } from "../parts.js";
import { base64, MOST_BYTES } from "./settings.js";

const { useState } = preactHooks;

/** For what a file leaves in doubt: each has its choices, or its type of input. @type {[string, string, string[] | string][]} */
const OPTIONS = [
  ["from", "First day to take", "date"],
  ["to", "Last day to take", "date"],
  ["minutes", "Minutes in a row", "number"],
  ["unit", "Unit", "text"],
  ["timeZone", "Time zone", "text"],
  ["column", "Column", "text"],
  ["location", "Location", "text"],
  ["stamps", "Stamps mark the", ["start", "end"]],
  ["dateOrder", "Date order", ["mdy", "dmy", "ymd"]],
  ["decimal", "Decimal mark", ["point", "comma"]],
  ["duplicates", "Of differing values, take the", ["first", "last", "largest", "mean"]],
  ["cutOff", "A file that looks cut off", ["refuse", "keep"]],
];

/** @param {string[]} values @returns {[string, string][]} */
const choices = (values) => values.map((value) => [value, words(value)]);

/** @param {FormData} data */
async function requestFrom(data) {
  const file = /** @type {File} */ (data.get("base64"));
  if (file.size > MOST_BYTES) throw new Problem(413, "The file may have 3 MB. Zip it, or use kilobid resettle --url.");
  const given = ["status", "source", ...OPTIONS.map(([key]) => key)].filter((key) => text(data, key));
  const [kind, product] = text(data, "kind").split("/");
  return {
    kind,
    product,
    name: file.name,
    base64: await base64(file),
    ...Object.fromEntries(given.map((key) => [key, key === "minutes" ? Number(text(data, key)) : text(data, key)])),
  };
}

/** @param {{ site: Api["Site"], done: () => void }} props */
export function Correction({ site, done }) {
  // With its request while it is a preview.
  const [shown, show] = useState(/** @type {{ view: Api["CorrectionView"], request?: object } | null} */ (null));
  const post = (/** @type {string} */ rest, /** @type {object} */ request) =>
    /** @type {Promise<Api["CorrectionView"]>} */ (
      send("POST", sitePath(site.name, `/correction-files${rest}`), request)
    );

  /** @param {FormData} data */
  async function preview(data) {
    show(null);
    const request = await requestFrom(data);
    show({ view: await post("/preview", request), request });
  }

  /** @param {Api["CorrectionView"]} view @param {object} request */
  const apply = (view, request) =>
    view.changed + view.confirmed + view.outranked === 0
      ? h("div", { class: "banner good", role: "status" }, "The file has nothing new.")
      : row(
          note("This is a preview, and nothing has changed yet."),
          h(
            Confirm,
            {
              label: "Apply…",
              kind: "primary",
              title: `Resettle ${site.name}`,
              submit: async () => (show({ view: await post("", request) }), done()),
            },
            h(
              "p",
              null,
              `This changes ${counted(view.changed, "value")}, and the site's cost by ${usd(view.changeUsd)}.${others(view)} Earlier versions stay on record.`,
            ),
          ),
        );

  return card(
    "Correct from a file",
    null,
    note("Final or corrected prices or meter readings, as the market or the utility publishes them."),

    // A preview is of the form as it was, so it goes when that changes.
    h(
      "div",
      { class: "files", onInput: () => show(null) },
      h(
        Form,
        { action: "Preview", submit: preview },
        fields(
          field("base64", "File", { type: "file", required: true }),
          field("kind", "It holds", {
            choices: [
              ["real-time-price", "Real-time prices"],
              ["day-ahead-price", "Day-ahead prices"],
              ...(site.ancillaryServices ?? []).map(
                ({ name }) => /** @type {[string, string]} */ ([`ancillary-price/${name}`, `Prices of ${name}`]),
              ),
              ["meter", "Meter readings"],
            ],
          }),
          field("status", "They are", { choices: choices(["corrected", "final", "preliminary"]) }),
          field("source", "Cause", { maxLength: 100, hint: "The file's name if empty" }),
        ),
        h(
          "details",
          null,
          h("summary", null, "The file's options"),
          fields(
            OPTIONS.map(([key, title, kind]) =>
              field(
                key,
                title,
                Array.isArray(kind) ? { choices: [["", "As the file says"], ...choices(kind)] } : { type: kind },
              ),
            ),
          ),
        ),
      ),
    ),
    shown && [effects(site, shown.view), shown.request ? apply(shown.view, shown.request) : outcome(shown.view)],
  );
}

/** @param {Api["CorrectionView"]} view */
const others = ({ otherSites }) =>
  otherSites > 0
    ? ` The prices also count for ${counted(otherSites, "other site")}, whose cost is not shown here.`
    : "";

/** @param {Api["CorrectionView"]} view */
const outcome = (view) =>
  h(
    "div",
    { class: `banner ${view.isIssued ? "good" : "warn"}`, role: "status" },
    view.isIssued
      ? `Applied, with ${counted(view.days.length, "new version")}.${others(view)}`
      : "It is stored, and Settlement has yet to issue these versions. See System.",
  );

/** @param {Api["Site"]} site @param {Api["CorrectionView"]} view */
function effects(site, view) {
  const decimals = view.unit === "kW" ? 1 : 2;
  return [
    view.warnings.map((warning) => h("div", { class: "banner warn" }, warning)),
    figures([
      ["Change in cost", usd(view.changeUsd), `in ${counted(view.days.length, "statement")}`],
      ["Values changed", number(view.changed)],
      ["Only firmer", number(view.confirmed)],
      ["Already known", number(view.unchanged)],
    ]),
    view.days.length > 0 &&
      table("New versions", view.days, [
        { title: "Day", cell: ({ statement: { day } }) => link(siteLink(site.name, "money", { day }), day) },
        { title: "Version", numeric: true, wide: true, cell: (one) => one.statement.version },
        { title: "Status", wide: true, cell: (one) => words(one.statement.status) },
        { title: "Cost", numeric: true, cell: (one) => usd(one.totalUsd) },
        { title: "Change", numeric: true, cell: (one) => usd(one.changeUsd) },
      ]),
    view.changes.length > 0 &&
      table(
        "Changed values",
        view.changes,
        [
          { title: "Start", cell: (one) => moment(one.start, site.market.timeZone) },
          { title: `Was, ${view.unit}`, numeric: true, cell: (one) => number(one.was, decimals) },
          { title: `In the file, ${view.unit}`, numeric: true, cell: (one) => number(one.value, decimals) },
        ],
        "tall",
      ),
    view.changed > view.changes.length && note(`These are the first ${view.changes.length} of them.`),
  ];
}
