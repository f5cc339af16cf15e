// What a manual set-point would do to the month's peaks.

import { now, useLoading } from "../api.js";
import { clock, dayOf, HOUR, kw, usd } from "../format.js";
import { h } from "../parts.js";
import { intervals, loadDay } from "./live.js";
import { demandName } from "./tariff.js";

const { useEffect, useRef, useState } = preactHooks;

/** @param {{ site: Api["Site"] }} props It follows the fields kw and hours of the form that it stands in. */
export function PeakWarning({ site }) {
  const zone = site.market.timeZone;
  const days = [...new Set([now() - HOUR, now(), now() + 12 * HOUR].map((at) => dayOf(at, zone)))];
  const { value, problem } = useLoading(() => Promise.all(days.map((day) => loadDay(site.name, day))), site.name, 10);
  const box = useRef(/** @type {HTMLDivElement | null} */ (null));
  const [asked, ask] = useState(new FormData());
  useEffect(() => {
    const form = box.current?.closest("form");
    form?.addEventListener("input", () => ask(new FormData(form)));
  }, []);

  const warnings = !asked.get("kw")
    ? []
    : value
      ? overTarget(value, Number(asked.get("kw")), now() + Number(asked.get("hours")) * HOUR)
      : [problem && `The month's target peaks cannot be checked. ${problem.message}`];
  return h(
    "div",
    { ref: box, class: "stack tight", "aria-live": "polite" },
    warnings.map((warning) => warning && h("div", { class: "banner warn" }, warning)),
  );
}

/** @param {Api["DayView"][]} days In order. @param {number} batteryKw @param {number} until */
function overTarget(days, batteryKw, until) {
  const rows = days.flatMap(intervals);
  const last = rows.findLast((one) => one.netLoad !== null)?.netLoad ?? 0;

  // The load is taken at its last reading for an hour, if that is above the forecast. Tomorrow has no targets yet.
  const ahead = rows
    .filter(({ at }) => at > now() && at < until)
    .map((one) => {
      const forecast = one.forecast?.netLoadKw ?? last;
      return { ...one, meterKw: batteryKw + (one.at < now() + HOUR ? Math.max(last, forecast) : forecast) };
    })
    .sort((a, b) => b.meterKw - a.meterKw);
  const today = days.findLast((day) => day.targets?.length);
  return (today?.targets ?? []).map(({ period, targetKw, reachedKw, usdPerKw }) => {
    const highest = ahead.find((one) => period === null || one.demandPeriod === period);
    const limit = Math.max(targetKw, reachedKw);
    return (
      today &&
      highest &&
      usdPerKw > 0 &&
      highest.meterKw > limit &&
      `${demandName(period)}: the meter would be at about ${kw(highest.meterKw)} at ${clock(highest.at, today.site.market.timeZone)}, over the month's target peak of ${kw(limit)}. Each kW above it costs ${usd(usdPerKw)}.`
    );
  });
}
