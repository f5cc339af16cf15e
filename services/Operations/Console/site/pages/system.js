// What belongs to no one site: verification, parked messages and keys.

import { get, list, send, useLoading } from "../api.js";
import { counted, moment, words } from "../format.js";
import { Confirm, field, text } from "../forms.js";
import { badge, button, card, empty, h, loaded, mayAct, note, row, table } from "../parts.js";

const { useState } = preactHooks;

const utc = (/** @type {string} */ at) => `${moment(at, "UTC")}\u00a0UTC`;

/** @param {{ user: Api["SessionView"] }} props */
export function System({ user }) {
  return [
    h("div", { class: "title" }, h("h1", null, "System"), h("p", { class: "muted" }, `Kilobid ${user.version}`)),
    user.sites.length > 0
      ? empty("This needs a credential for all sites.")
      : [h(Verification, null), h(Parked, { user })],
    user.role === "admin" && h(Keys, null),
  ];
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

function Keys() {
  /** @type {import("../api.js").Loading<Api["KeyView"][]>} */
  const loading = useLoading(() => list("/keys"), "keys", 0);
  const [made, setMade] = useState(/** @type {Api["NewKey"] | null} */ (null));
  /** @param {FormData} data */
  async function add(data) {
    const sites = text(data, "sites")
      .split(",")
      .map((name) => name.trim())
      .filter(Boolean);
    setMade(
      /** @type {Api["NewKey"]} */ (
        await send("POST", "/keys", { name: text(data, "name"), role: text(data, "role"), sites })
      ),
    );
    loading.reload();
  }

  return card(
    "API keys",
    h(
      Confirm,
      { label: "Make a key…", title: "Make a key", submit: add },
      field("name", "Who or what it is for", {
        required: true,
        maxLength: 100,
        hint: "The record names it beside everything that it does.",
      }),
      field("role", "Role", {
        choices: ["operator", "auditor", "gateway", "device", "admin"].map((role) => [role, words(role)]),
      }),
      field("sites", "Sites", { hint: "With commas between them; empty for all. A gateway or a device needs some." }),
    ),
    made &&
      h(
        "div",
        { class: "banner warn", role: "status" },
        h("span", null, `The key of ${made.key.name} is shown this once: `, h("code", null, made.secret)),
        button("I have kept it", () => setMade(null)),
      ),
    loaded(loading, (keys) =>
      keys.length === 0
        ? empty("There is no key yet.")
        : table(
            "API keys",
            keys,
            [
              { title: "Name", cell: (key) => key.name },
              { title: "Role", cell: (key) => words(key.role) },
              { title: "Sites", wide: true, cell: (key) => key.sites.join(", ") || "All" },
              { title: "Made", wide: true, cell: (key) => `${utc(key.createdAt)} by ${key.createdBy}` },
              {
                title: "State",
                cell: (key) =>
                  key.revokedAt
                    ? badge("Revoked")
                    : h(
                        Confirm,
                        {
                          label: "Revoke…",
                          title: `Revoke the key of ${key.name}`,
                          submit: () => send("DELETE", `/keys/${key.id}`).then(loading.reload),
                        },
                        h("p", null, "It stops working at once, also where it is signed in."),
                      ),
              },
            ],
            "prose",
          ),
    ),
  );
}
