// How a site's state reads, on the fleet's page and on its own.

import { kw, kwh, percent, words } from "../format.js";
import { badge, h } from "../parts.js";
import { alertName, sitesAreInDoubt } from "./alerts.js";

/** @param {Api["OperatorActed"]} acted */
export const controlName = ({ action, kw: power }) =>
  ({
    hold: "Held",
    stop: "Stopped",
    "manual-set-point": `Manual ${kw(power)}`,
    derate: `Derated to ${kw(power)}`,
    "require-approval": "Bids need approval",
    "require-second-person": "Amendments need a second person",
  })[/** @type {string} */ (action)] ?? words(action);

/** @param {{ retired: boolean, alerts: Api["AlertChanged"][], controls: Api["OperatorActed"][] }} site */
export function state({ retired, alerts, controls }) {
  if (retired) return badge("Retired");
  const overrides = controls.filter((acted) => !acted.action.startsWith("require-"));
  return h(
    "span",
    { class: "badges" },
    alerts.map((alert) => badge(alertName(alert), alert.acknowledged ? "warn" : "bad")),
    overrides.map((acted) => badge(controlName(acted), "warn")),
    alerts.length + overrides.length === 0 &&
      (sitesAreInDoubt() ? badge("Not known", "warn") : badge("Running", "good")),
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
