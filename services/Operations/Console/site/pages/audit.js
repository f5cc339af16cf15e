// What was known at an instant, why the battery did what it did, and the events behind each line.

import { get, now, sitePath, useLoading } from "../api.js";
import { addDays, dayOf, fromLocal, iso, local, moment, usd, words, zoneName } from "../format.js";
import { badge, button, card, empty, h, link, loaded, muted, siteLink, table } from "../parts.js";
import { cost } from "./money.js";
import { Verification } from "./system.js";

const { useEffect, useRef, useState } = preactHooks;

/** @param {import("../parts.js").SiteProps} props */
export function Audit({ site: { site }, query, user }) {
  const [zone, step] = [site.market.timeZone, site.market.realTimeMinutes * 60_000];
  const [lastEnded] = useState(() => Math.floor(now() / step - 1) * step);
  const [opened, open] = useState(/** @type {Api["EventPlace"] | null} */ (null));
  const at = Date.parse(query.get("at") ?? "") || lastEnded;
  const [day, go] = [dayOf(at, zone), (/** @type {number} */ to) => siteLink(site.name, "audit", { at: iso(to) })];
  /** @type {import("../api.js").Loading<Api["IntervalExplained"]>} */
  const explained = useLoading(() => get(sitePath(site.name, `/explanation?at=${iso(at)}`)), `${at}`, 0);
  /** @type {import("../api.js").Loading<Api["DaySettledPage"]>} */
  const statements = useLoading(
    () => get(sitePath(site.name, `/statements?from=${addDays(day, -7)}&to=${day}&asOf=${iso(at)}`)),
    `${at}`,
    0,
  );

  const picker = h("input", {
    type: "datetime-local",
    "aria-label": "Instant, in market time",
    value: local(at, zone),
    min: "1990-01-01T00:00",
    onChange: (/** @type {Event} */ event) => {
      const input = /** @type {HTMLInputElement} */ (event.target);
      if (input.value && input.validity.valid) location.hash = go(fromLocal(input.value, zone));
    },
  });
  return [
    card(
      `The interval of ${moment(at - (at % step), zone)} ${zoneName(at, zone)}`,
      [link(go(at - step), "Before"), picker, link(go(at + step), "After")],
      loaded(explained, ({ lines }) =>
        h(
          "dl",
          { class: "explanation" },
          lines.map((line, i) => [
            lines[i - 1]?.topic !== line.topic &&
              h("dt", null, line.topic === "set-point" ? "Set-point" : words(line.topic)),
            h(
              "dd",
              null,
              h("p", null, line.text),
              h(
                "div",
                { class: "badges" },
                line.events.map((place) =>
                  button(`${place.type?.replace(/\.v\d+$/, "")} #${place.version}`, () => open(place), "cite"),
                ),
              ),
            ),
          ]),
        ),
      ),
    ),
    opened && h(StoredEvent, { name: site.name, place: opened, close: () => open(null) }),
    card(
      "The week's statements as they stood then",
      null,
      loaded(statements, ({ items }) =>
        items.length === 0
          ? empty("None had been issued.")
          : table("Statements as they stood", items, [
              { title: "Day", cell: (one) => link(siteLink(site.name, "money", { day: one.day }), one.day) },
              { title: "Version", numeric: true, cell: (one) => one.version },
              { title: "Status", cell: (one) => words(one.status) },
              { title: "Cost", numeric: true, cell: (one) => usd(cost([one])) },
            ]),
      ),
    ),
    user.sites.length === 0 && h(Verification, null),
  ];
}

/** @param {{ name: string, place: Api["EventPlace"], close: () => void }} props */
function StoredEvent({ name, place: { service, stream, version, type }, close }) {
  const query = new URLSearchParams({ service, stream, version: `${version}` });
  /** @type {import("../api.js").Loading<Api["EventOnRecord"]>} */
  const loading = useLoading(() => get(sitePath(name, `/event?${query}`)), `${query}`, 0);
  const dialog = useRef(/** @type {HTMLDialogElement | null} */ (null));
  useEffect(() => dialog.current?.showModal(), []);

  // Lists of numbers stay on one line.
  const json = (/** @type {unknown} */ data) =>
    JSON.stringify(data, null, 2).replace(
      /\[\s+([-\d.,\s]+?)\s+\]/g,
      (_, numbers) => `[${String(numbers).replace(/\s+/g, " ")}]`,
    );
  return h(
    "dialog",
    { ref: dialog, onClose: close, class: "large", "aria-label": `Event ${type}` },
    h(
      "div",
      { class: "title" },
      h("h2", null, type),
      button("Close", () => dialog.current?.close()),
    ),
    loaded(loading, (event) => [
      h(
        "p",
        null,
        `${service} · ${stream} · #${version} `,
        event.isLinked ? badge("Its hash holds", "good") : badge("Its hash does not hold", "bad"),
      ),
      muted(`Stored ${event.storedAt}. Link ${event.link}.`),
      h("pre", { tabIndex: 0 }, json(event.data)),
    ]),
  );
}
