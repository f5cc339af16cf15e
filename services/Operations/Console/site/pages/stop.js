// Stopping and resuming every site at once.

import { get, send, useLoading } from "../api.js";
import { counted, moment } from "../format.js";
import { Confirm, reason, text } from "../forms.js";
import { h, mayAct } from "../parts.js";

/** @param {string} what @param {() => void} [done] */
const post = (what, done) => (/** @type {FormData} */ data) =>
  send("POST", `/fleet/${what}`, { reason: text(data, "reason") }).then(done);

export const StopFleet = () =>
  h(
    Confirm,
    { label: "Stop the fleet…", kind: "danger", title: "Stop every site", submit: post("stop") },
    h("p", null, "Every battery idles at once, and no bid is sent until you resume. Accepted bids still stand."),
    reason(),
  );

/** @param {{ user: Api["SessionView"] }} props */
export function Stops({ user }) {
  /** @type {import("../api.js").Loading<Api["StopsView"]>} */
  const { value, reload } = useLoading(() => get("/fleet/stop"), "stops");
  return (
    value?.last &&
    h(
      "div",
      { class: "banner warn", role: "status" },
      h(
        "span",
        null,
        h("strong", null, `${counted(value.sites, "site")} stopped. `),
        `${value.last.by} at ${moment(value.last.knownAt, "UTC")}\u00a0UTC: ${value.last.reason}`,
      ),
      mayAct(user) &&
        h(
          Confirm,
          { label: "Resume…", kind: "primary", title: "Resume every site", submit: post("resume", reload) },
          h("p", null, "Batteries run again from the next interval. Holds and outages stay as they are."),
          reason(),
        ),
    )
  );
}
