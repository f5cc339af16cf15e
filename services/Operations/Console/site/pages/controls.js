// The operator's hand, and what it has done.

import { list, now, send, sitePath, useLoading } from "../api.js";
import { HOUR, iso, kw, moment, words } from "../format.js";
import { Confirm, field, reason, text } from "../forms.js";
import { badge, card, empty, h, loaded, mayAct, muted, note, ratings, table } from "../parts.js";
import { PeakWarning } from "./peak-warning.js";
import { controlName } from "./status.js";

/** @typedef {{ action: Api["OperatorAction"], label: string, about: string, end: Api["OperatorAction"], endLabel: string }} Control */

/** @type {Control[]} */
const CONTROLS = [
  {
    action: "stop",
    label: "Stop",
    about: "The battery idles at once and no bid is sent. Nothing overrides it.",
    end: "resume",
    endLabel: "Resume",
  },
  {
    action: "hold",
    label: "Hold",
    about: "The battery idles at once and no bid is sent. A bid that was accepted still stands.",
    end: "release",
    endLabel: "Release",
  },
  {
    action: "manual-set-point",
    label: "Set power by hand",
    about: "From the next interval. The battery keeps to its rating, its energy limits and the grid limits.",
    end: "release",
    endLabel: "Release",
  },
  {
    action: "derate",
    label: "Derate",
    about: "Limits the battery's power at once, and in bids made from now on.",
    end: "battery-in",
    endLabel: "Restore",
  },
  {
    action: "battery-out",
    label: "Take the battery out",
    about: "It idles at once. The site goes on bidding its load and generation.",
    end: "battery-in",
    endLabel: "Restore",
  },
  {
    action: "require-approval",
    label: "Require approval",
    about: "No bid goes out until somebody approves it.",
    end: "waive-approval",
    endLabel: "Waive",
  },
  {
    action: "require-second-person",
    label: "Require a second person",
    about: "An amendment goes out only when somebody else has approved it. Only an admin can waive this.",
    end: "waive-second-person",
    endLabel: "Waive",
  },
];

const NEEDS_BATTERY = ["manual-set-point", "derate", "battery-out"];

/** @param {import("../parts.js").SiteProps} props */
export function Controls({ site: { site, controls }, user, reload }) {
  const zone = site.market.timeZone;
  /** @type {import("../api.js").Loading<Api["OperatorActed"][]>} */
  const history = useLoading(() => list(sitePath(site.name, "/controls")), site.name, 10);
  const act = (/** @type {Api["OperatorAction"]} */ action) => async (/** @type {FormData} */ data) => {
    const hours = Number(text(data, "hours"));
    await send("POST", sitePath(site.name, "/controls"), {
      action,
      reason: text(data, "reason"),
      kw: data.has("kw") ? Number(text(data, "kw")) : null,
      overrideHold: data.has("overrideHold") || null,
      until: hours > 0 ? iso(Math.floor((now() + hours * HOUR) / 60_000) * 60_000) : null,
    });
    reload();
    history.reload();
  };

  /** @param {Control} control */
  function line({ action, label, about, end, endLabel }) {
    const inForce = controls.filter((acted) => acted.action === action);
    const { discharge, charge } = ratings(site);
    const [isManual, hold] = [action === "manual-set-point", controls.find((acted) => acted.action === "hold")];
    /** @type {[string, string][]} */
    const spans = [
      ["0.5", "30 minutes"],
      ["1", "1 hour"],
      ["4", "4 hours"],
      ["12", "12 hours"],
    ];
    const ends = CONTROLS.filter((other) => other.end === end).flatMap((other) =>
      controls.filter((acted) => acted.action === other.action),
    );
    return h(
      "li",
      null,
      h(
        "div",
        null,
        h("strong", null, label),
        h("p", { class: "muted" }, about),
        inForce.map((acted) =>
          h(
            "p",
            null,
            badge(controlName(acted), "warn"),
            ` ${acted.until ? `Until ${moment(acted.until, zone)}. ` : ""}${acted.by}: ${acted.reason}`,
          ),
        ),
      ),
      mayAct(user) &&
        h(
          "div",
          { class: "row" },
          inForce.length > 0 &&
            h(
              Confirm,
              { label: endLabel, kind: "primary", title: `${endLabel}: ${site.name}`, submit: act(end) },
              h("p", null, `This ends: ${ends.map(controlName).join("; ")}.`),
              reason(),
            ),
          h(
            Confirm,
            { label: `${label}…`, title: `${label}: ${site.name}`, submit: act(action) },
            h("p", null, about),
            isManual &&
              hold && [
                h("div", { class: "banner warn" }, `${hold.by} holds this site: ${hold.reason}`),
                field("overrideHold", "Run the battery in spite of the hold", { type: "checkbox", required: true }),
              ],
            (isManual || action === "derate") &&
              field("kw", isManual ? "Power, kW" : "Most power, kW", {
                type: "number",
                required: true,
                min: isManual ? -discharge : 0,
                max: isManual ? charge : Math.max(charge, discharge),
                hint: `${isManual ? "Charging is positive. " : ""}The rating is ${kw(discharge)}${charge === discharge ? "" : ` to discharge and ${kw(charge)} to charge`}.`,
              }),
            field("hours", "For", { choices: isManual ? spans : [["0", "Until it is ended"], ...spans] }),
            isManual && h(PeakWarning, { site }),
            reason(),
          ),
        ),
    );
  }

  return [
    card(
      "Overrides",
      null,
      h(
        "ul",
        { class: "controls" },
        CONTROLS.filter(({ action }) => site.battery || !NEEDS_BATTERY.includes(action)).map(line),
      ),
      !mayAct(user) && note("An auditor may look, and change nothing."),
    ),
    card(
      "History",
      null,
      loaded(history, (actions) =>
        actions.length === 0
          ? empty("Nobody has overridden this site.")
          : table(
              "History of overrides",
              actions.toReversed(),
              [
                { title: "When", cell: (one) => moment(one.knownAt, zone) },
                {
                  title: "Action",
                  cell: (one) => [
                    words(one.action),
                    one.kw !== null && ` ${kw(one.kw)}`,
                    one.until && muted(` until ${moment(one.until, zone)}`),
                  ],
                },
                { title: "By", wide: true, cell: (one) => one.by },
                { title: "Reason", cell: (one) => one.reason },
              ],
              "prose",
            ),
      ),
    ),
  ];
}
