// How a site's state reads, on the fleet's page and on its own.

import { kw, kwh, moment, percent, words, zoneName } from "../format.js";
import { badge, h, link, muted, siteLink } from "../parts.js";

/** @param {Api["OperatorActed"]} acted */
export const controlName = ({ action, kw: power }) =>
  ({
    hold: "Held",
    "manual-set-point": `Manual ${kw(power)}`,
    derate: `Derated to ${kw(power)}`,
    "require-approval": "Bids need approval",
  })[/** @type {string} */ (action)] ?? words(action);

/** @param {{ retired: boolean, alerts: Api["AlertChanged"][], controls: Api["OperatorActed"][] }} site */
export function state({ retired, alerts, controls }) {
  if (retired) return badge("Retired");
  const overrides = controls.filter((acted) => acted.action !== "require-approval");
  return h(
    "span",
    { class: "badges" },
    alerts.map((alert) => badge(words(alert.kind), "bad")),
    overrides.map((acted) => badge(controlName(acted), "warn")),
    alerts.length + overrides.length === 0 && badge("Running", "good"),
  );
}

/** @param {Api["Site"]} site @param {Api["AlertChanged"]} alert @param {boolean} named */
export function alertLine(site, alert, named) {
  const [page, action] =
    alert.kind === "gate-near" || alert.kind === "award-missing" ? ["bid", "Open the bid"] : ["controls", "Controls"];
  const zone = site.market.timeZone;
  const detail = alert.detail.replace(
    /\d{4}-\d\d-\d\dT\d\d:\d\dZ/g,
    (at) => `${moment(at, zone)} ${zoneName(at, zone)}`,
  );
  return h(
    "div",
    { class: "banner bad" },
    h(
      "span",
      null,
      h("strong", null, named ? `${site.name}: ` : "", `${words(alert.kind)}. `),
      detail,
      " ",
      muted(`Since ${moment(alert.knownAt, zone)}.`),
    ),
    link(siteLink(site.name, page), action),
  );
}

/** @param {number | null | undefined} storedKwh @param {Api["Battery"] | null | undefined} battery */
export const charge = (storedKwh, battery) =>
  battery && typeof storedKwh === "number"
    ? h(
        "span",
        { class: "charge" },
        kwh(storedKwh),
        h("meter", { class: "wide", value: storedKwh / battery.energyKwh, "aria-label": "Share of capacity" }),
        h("span", { class: "muted wide" }, percent(storedKwh / battery.energyKwh)),
      )
    : "–";
