// What belongs to no one site: services, servers and links, verification, parked messages and keys.

import { get, list, send, useLoading } from "../api.js";
import { counted, moment, span, words } from "../format.js";
import { Confirm } from "../forms.js";
import { badge, button, card, empty, h, loaded, mayAct, note, row, table } from "../parts.js";
import { systemAlertLine, useSystem } from "./alerts.js";
import { Keys } from "./keys.js";

const { useState } = preactHooks;

const utc = (/** @type {string} */ at) => `${moment(at, "UTC")}\u00a0UTC`;

/** @param {{ user: Api["SessionView"] }} props */
export function System({ user }) {
  return [
    h("div", { class: "title" }, h("h1", null, "System"), h("p", { class: "muted" }, `Kilobid ${user.version}`)),
    h(Health, { user }),
    user.sites.length > 0
      ? empty("Verification and parked messages need a credential for all sites.")
      : [h(Verification, null), h(Parked, { user })],
    user.role === "admin" && h(Keys, null),
  ];
}

const STATES = /** @type {const} */ ({
  ok: ["Working", "good"],
  failing: ["Failing", "bad"],
  unknown: ["Not known", "warn"],
});

/** @param {Api["Component"]} component */
const about = ({ state, kind, faults, replicas }) =>
  faults.length > 0
    ? faults.map((fault) => fault.detail).join(" ")
    : state === "unknown"
      ? "No recent heartbeat tells of it."
      : kind === "service"
        ? counted(replicas ?? 0, "replica")
        : "";

/** @param {Api["Component"]} component */
const lastHeard = ({ silentSeconds: seconds }) =>
  typeof seconds !== "number" ? "–" : `${seconds < 120 ? `${seconds}\u00a0s` : span(seconds * 1000)} ago`;

/** @param {{ user: Api["SessionView"] }} props */
function Health({ user }) {
  return loaded(useSystem(), ({ components, alerts }) => [
    alerts.length > 0 &&
      h(
        "div",
        { class: "stack tight", "aria-live": "polite" },
        alerts.map((alert) => systemAlertLine(alert, user, false)),
      ),
    card(
      "Services, servers and links",
      null,
      table(
        "Services, servers and links",
        components,
        [
          { title: "Name", cell: (one) => one.name },
          { title: "Kind", wide: true, cell: (one) => words(one.kind) },
          { title: "State", cell: ({ state }) => badge(STATES[state][0], STATES[state][1]) },
          { title: "Last heartbeat", wide: true, cell: lastHeard },
          { title: "Detail", cell: about },
        ],
        "prose",
      ),
    ),
  ]);
}

export function Verification() {
  /** @type {import("../api.js").Loading<Api["VerificationView"]>} */
  const loading = useLoading(() => get("/verification"), "verification");
  const [failure, setFailure] = useState("");
  const start = () =>
    void send("POST", "/verification").then(
      () => (setFailure(""), loading.reload()),
      (/** @type {Error} */ problem) => setFailure(problem.message),
    );
  return card(
    "Verification of the record",
    button("Verify now", start),
    failure && h("div", { class: "banner bad", role: "alert" }, failure),
    loaded(loading, (last) => [
      h(
        "p",
        { role: "status" },
        !last.endedAt
          ? [badge("Running"), ` Begun by ${last.by} at ${utc(last.startedAt)}.`]
          : last.failure
            ? [badge("Could not run", "bad"), ` ${last.failure}`]
            : [
                last.count === 0 ? badge("Passed", "good") : badge(counted(last.count, "finding"), "bad"),
                ` ${counted(last.events, "event")} in ${counted(last.streams, "stream")}, checked for ${last.by} at ${utc(last.startedAt)}.`,
              ],
      ),
      last.findings.length > 0 &&
        table(
          "Findings",
          last.findings,
          [
            { title: "Event", cell: (one) => `${one.service} ${one.stream}${one.version ? ` #${one.version}` : ""}` },
            { title: "Kind", cell: (one) => words(one.kind) },
            { title: "Detail", cell: (one) => one.detail },
          ],
          "prose",
        ),
    ]),
    note(
      "This follows every hash chain. A chain that was rewritten whole shows only against a checkpoint kept elsewhere: use kilobid audit verify.",
    ),
  );
}

/** @param {{ user: Api["SessionView"] }} props */
function Parked({ user }) {
  /** @type {import("../api.js").Loading<Api["ParkedMessage"][]>} */
  const loading = useLoading(() => list("/parked"), "parked", 10);
  const actions = (/** @type {Api["ParkedMessage"]} */ { id, type, service }) =>
    row(
      h(
        Confirm,
        {
          label: "Resend",
          title: `Resend ${type}`,
          submit: () => send("POST", `/parked/${id}/resend`).then(loading.reload),
        },
        h("p", null, `${words(service)} tries it again. If the cause is not mended, it is parked again.`),
      ),
      user.role === "admin" &&
        h(
          Confirm,
          {
            label: "Discard",
            title: `Discard ${type}`,
            submit: () => send("DELETE", `/parked/${id}`).then(loading.reload),
          },
          h("p", null, "It is deleted for good."),
        ),
    );
  return card(
    "Parked messages",
    null,
    loaded(loading, (parked) =>
      parked.length === 0
        ? empty("No message is parked.")
        : table(
            "Parked messages",
            parked,
            [
              { title: "Since", wide: true, cell: (one) => utc(one.since) },
              {
                title: "Message",
                cell: (one) => `${one.type} in ${one.service}${one.site ? `, for ${one.site}` : ""}`,
              },
              {
                title: "Reason",
                cell: (one) => h("details", null, h("summary", null, one.reason), h("pre", { tabIndex: 0 }, one.body)),
              },
              mayAct(user) && { title: "Actions", cell: actions },
            ],
            "prose",
          ),
    ),
  );
}
