// API keys, which only an admin sees.

import { list, send, useLoading } from "../api.js";
import { moment, words } from "../format.js";
import { Confirm, field, text } from "../forms.js";
import { badge, button, card, empty, h, loaded, muted, table } from "../parts.js";

const { useState } = preactHooks;

const utc = (/** @type {string} */ at) => `${moment(at, "UTC")}\u00a0UTC`;

/** @param {Api["KeyView"]} key */
const grant = (key) =>
  key.priceGrant === "granted"
    ? badge("Price grant")
    : key.priceGrant === "inherited" && badge("Inherited price grant", "warn");

/** Those of the newest keys, since a whole fleet's may be flagged. @param {Api["KeyView"][]} keys */
function warnings(keys) {
  const all = [...keys].sort((a, b) => b.createdAt.localeCompare(a.createdAt)).flatMap((key) => key.warnings);
  const shown = all.length > 5 ? [...all.slice(0, 4), `kilobid keys list has ${all.length - 4} more warnings.`] : all;
  return shown.map((warning) => h("div", { class: "banner warn" }, warning));
}

export function Keys() {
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
        await send("POST", "/keys", {
          name: text(data, "name"),
          role: text(data, "role"),
          sites,
          priceGrant: data.has("priceGrant"),
        })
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
      field("priceGrant", "Price grant", {
        type: "checkbox",
        hint: "It may send its locations' prices, which change the bills of other sites there too.",
      }),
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
        : [
            warnings(keys),
            table(
              "API keys",
              keys,
              [
                { title: "Name", cell: (key) => [key.name, " ", muted(key.id)] },
                { title: "Role", cell: (key) => [words(key.role), " ", grant(key)] },
                { title: "Sites", wide: true, cell: (key) => key.sites.join(", ") || "All" },
                { title: "Made", wide: true, cell: (key) => `${utc(key.createdAt)} by ${key.createdBy}` },
                {
                  title: "State",
                  cell: (key) =>
                    key.revokedAt
                      ? [badge("Revoked"), " ", key.revokedBy && muted(`by ${key.revokedBy}`)]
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
          ],
    ),
  );
}
