// Every site at a glance, alerts first.

import { get, now, useLoading } from "../api.js";
import { battery, clock, counted, kw, kwh, number, span, usd, zoneName } from "../format.js";
import { button, card, empty, figures, h, link, loaded, mayAct, muted, note, row, siteLink, table } from "../parts.js";
import { alertLine, SystemAlerts } from "./alerts.js";
import { charge, state } from "./status.js";
import { StopFleet, Stops } from "./stop.js";

const { useRef } = preactHooks;

const PAGE = 25;
const MOST_ALERTS = 5;
const DEADLINES = { "bidding-opens": "Bidding", "gate-closes": "Gate", "results-due": "Results" };

/** @param {{ user: Api["SessionView"], query: URLSearchParams }} props */
export function Fleet({ user, query }) {
  const [search, skip] = [query.get("search") ?? "", Number(query.get("skip")) || 0];
  const address = (/** @type {string} */ words, /** @type {number} */ from) =>
    `?${new URLSearchParams({ search: words, skip: `${from}` })}`;
  /** @type {import("../api.js").Loading<Api["FleetView"]>} */
  const loading = useLoading(() => get(`/fleet${address(search, skip)}&limit=${PAGE}`), address(search, skip));

  // The last page stays while the next loads, so that typing does not make it flicker.
  const shown = useRef(loading);
  if (loading.value) shown.current = loading;
  const searchBox = h("input", {
    type: "search",
    "aria-label": "Search sites",
    placeholder: "Name, market or location",
    defaultValue: search,
    onInput: (/** @type {Event} */ event) =>
      location.replace(`#/${address(/** @type {HTMLInputElement} */ (event.target).value, 0)}`),
  });

  return [
    h(
      "div",
      { class: "title" },
      h("h1", null, "Fleet"),
      row(
        mayAct(user) && h(StopFleet, null),
        h("a", { class: "button", href: "#/money" }, "Fleet money"),
        user.role === "admin" && h("a", { class: "button primary", href: "#/add" }, "Add a site"),
      ),
    ),
    h(Stops, { user }),
    loaded({ ...loading, value: shown.current.value, loadedAt: shown.current.loadedAt }, (fleet) => {
      const alerts = fleet.items.flatMap((one) => one.alerts.map((alert) => alertLine(one.site, alert, true, user)));
      const go = (/** @type {number} */ from) => () => (location.hash = `/${address(search, from)}`);
      return [
        h(
          "div",
          { class: "stack tight", "aria-live": "polite" },
          h(SystemAlerts, { user, sitesAreWell: !loading.problem && fleet.sites > 0 && fleet.alerting === 0 }),
          alerts.slice(0, MOST_ALERTS),
        ),
        figures([
          ["Live sites", number(fleet.sites)],
          ["With alerts", number(fleet.alerting)],
          ["Battery power", kw(fleet.batteryKw)],
          ["Battery capacity", kwh(fleet.batteryKwh)],
        ]),
        card(
          "Sites",
          searchBox,
          fleet.items.length > 0
            ? sites(fleet.items)
            : empty(
                search || skip > 0
                  ? "No site matches."
                  : "There is no site yet. An admin adds one here, or with kilobid sites add.",
              ),
          row(
            note(
              `${fleet.matches > PAGE ? `${number(skip + 1)} to ${number(skip + fleet.items.length)} of ` : ""}${counted(fleet.matches, "site")}. A negative cost is income.${fleet.items.some((one) => one.site.tariff) ? " Today's cost is without the tariff, which comes with the statement." : ""}`,
            ),
            skip > 0 && button("Previous", go(Math.max(0, skip - PAGE))),
            skip + PAGE < fleet.matches && button("Next", go(skip + PAGE)),
          ),
        ),
      ];
    }),
  ];
}

/** @param {Api["FleetRow"][]} rows */
function sites(rows) {
  // A reading is of an interval that has ended, so it is old once two more have.
  const fresh = (/** @type {Api["FleetRow"]} */ { last, site }) =>
    last && now() - Date.parse(last.interval.start) < 3 * site.market.realTimeMinutes * 60_000 ? last : null;
  // The reading is the last interval's mean, so a stop shows in it only later.
  const doing = (/** @type {Api["FleetRow"]} */ one) => {
    const [last, text] = [fresh(one), battery(fresh(one)?.batteryKw)];
    const isCut = one.controls.some(
      ({ action, knownAt }) =>
        ["stop", "hold", "battery-out"].includes(action) &&
        Date.parse(knownAt) > Date.parse(last?.interval.start ?? ""),
    );
    return isCut && text !== "Idle" ? muted(`Was ${text.charAt(0).toLowerCase()}${text.slice(1)}`) : text;
  };
  return table("Sites", rows, [
    { title: "Site", cell: ({ site }) => link(siteLink(site.name), site.name) },
    { title: "Location", wide: true, cell: ({ site }) => [site.market.location, " ", muted(site.market.name)] },
    { title: "State", cell: state },
    {
      title: "Stored energy",
      numeric: true,
      cell: (one) =>
        fresh(one) || one.retired ? charge(fresh(one)?.storedKwh, one.site.battery) : muted("No reading"),
    },
    {
      title: "Battery",
      numeric: true,
      wide: true,
      cell: (one) => (one.site.battery ? doing(one) : "–"),
    },
    { title: "At the meter", numeric: true, wide: true, cell: (one) => kw(fresh(one)?.meteredKw) },
    { title: "Cost today", numeric: true, cell: (one) => usd(one.todayUsd) },
    {
      title: "Next deadline",
      wide: true,
      cell: ({ next, retired, site: { market } }) =>
        retired
          ? "–"
          : [
              `${DEADLINES[next.kind]} ${clock(next.at, market.timeZone)} ${zoneName(next.at, market.timeZone)} `,
              muted(`in ${span(Date.parse(next.at) - now())}`),
            ],
    },
  ]);
}
