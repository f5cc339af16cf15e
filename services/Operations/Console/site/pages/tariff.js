// A site's tariff in its form: the file, what it says, and the peaks from before Kilobid began.

import { Problem, send } from "../api.js";
import { number, percent, usd } from "../format.js";
import { field, fields, text } from "../forms.js";
import { button, h, note, row } from "../parts.js";

const { useRef, useState } = preactHooks;

const PATH = "site.tariff";
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const TIER_UNITS = { kwh: "kWh", "kwh-daily": "kWh a day", "kwh-per-kw": "kWh for each kW" };

/** The indexes that hold, as the first and last of each run. @param {number} count @param {(i: number) => boolean} holds */
function runs(count, holds) {
  const all = Array.from({ length: count }, (_, i) => i).filter(holds);
  const lasts = all.filter((i) => !all.includes(i + 1));
  return all.filter((i) => !all.includes(i - 1)).map((first, n) => ({ first, last: lasts[n] ?? first }));
}

/** As "Jan–May, Oct". @param {(month: number) => boolean} holds From 0. */
const monthsWhere = (holds) =>
  runs(12, holds)
    .map(({ first, last }) => (first === last ? MONTHS[first] : `${MONTHS[first]}–${MONTHS[last]}`))
    .join(", ")
    .replace("Jan–Dec", "All year");

/** As "Jun–Sep: weekdays 8–18 h". @param {Api["TimeOfUseRates"]} rates @param {number} period */
export function hoursOf({ weekdays, weekends }, period) {
  const spans = (/** @type {number[]} */ hours = []) =>
    runs(24, (hour) => hours[hour] === period)
      .map(({ first, last }) => `${first}–${last + 1}\u00a0h`.replace(/^0–24.*/, "all day"))
      .join(" and ");
  const days = MONTHS.map((_, month) => {
    const [week, end] = [spans(weekdays[month]), spans(weekends[month])];
    return week === end ? week : [week && `weekdays ${week}`, end && `weekends ${end}`].filter(Boolean).join(", ");
  });
  const times = [...new Set(days)]
    .filter(Boolean)
    .map((one) => `${monthsWhere((month) => days[month] === one)}: ${one}`);
  return times.join("; ") || "Never";
}

/** @param {number | null | undefined} period */
export const demandName = (period) => (typeof period === "number" ? `Demand, period ${period}` : "Flat demand");

/** @param {Api["Tier"][]} tiers @param {string} per @param {string} [limit] */
const ratesOf = (tiers, per, limit = per) =>
  tiers
    .map(({ rate, upTo }, i) => {
      const amount = number(rate, 6)
        .replace(/0{1,4}$/, "")
        .replace(/\d/, "$$$&");
      return `${amount}/${per}${i < tiers.length - 1 ? ` up to ${number(upTo)} ${limit}` : ""}`;
    })
    .join(", then ");

/** @param {Api["Tariff"]} tariff */
function summary({
  energy,
  energyTierUnit,
  flatDemand,
  timeOfUseDemand,
  demandWindowMinutes,
  ratchet,
  fixed,
  minimum,
}) {
  const lines = [
    ...(energy?.periods.map((tiers, i) => [
      `Energy, period ${i}`,
      `${ratesOf(tiers, "kWh", TIER_UNITS[energyTierUnit ?? "kwh"])}. ${hoursOf(energy, i)}`,
    ]) ?? []),
    ...(flatDemand?.seasons.map((tiers, i) => [
      demandName(null),
      `${ratesOf(tiers, "kW")}. ${monthsWhere((month) => flatDemand.months[month] === i) || "Never"}`,
    ]) ?? []),
    ...(timeOfUseDemand?.periods.map((tiers, i) => [
      demandName(i),
      `${ratesOf(tiers, "kW")}. ${hoursOf(timeOfUseDemand, i)}`,
    ]) ?? []),
    (flatDemand || timeOfUseDemand) && ["Demand window", `${demandWindowMinutes} minutes`],
    ratchet && [
      "Ratchet",
      `${percent(ratchet.share)} of the highest peak of the ${ratchet.monthsBack} months before. ${monthsWhere((month) => ratchet.months.includes(month + 1))}`,
    ],
    fixed && ["Fixed charge", `${usd(fixed.amountUsd)} a ${fixed.per}`],
    minimum && ["Minimum", `${usd(minimum.amountUsd)} a ${minimum.per}`],
  ];
  return h(
    "dl",
    { class: "terms" },
    lines.map((line) => line && [h("dt", null, line[0]), h("dd", null, line[1])]),
  );
}

/** @param {FormData} data @returns {Api["Tariff"] | undefined} */
export function tariffFrom(data) {
  if (!data.has(PATH)) return undefined;
  const tariff = /** @type {Api["Tariff"]} */ (JSON.parse(text(data, PATH)));
  const rows = [...data.keys()].filter((name) => name.startsWith(PATH) && name.endsWith(".month"));
  const priorPeaks = rows.map((name) => {
    const given = (/** @type {string} */ key) => text(data, name.replace(/month$/, key));
    const periods = tariff.timeOfUseDemand?.periods.map((_, i) => given(`periodPeakKw[${i}]`));
    return {
      month: `${given("month")}-01`,
      peakKw: Number(given("peakKw")),
      periodPeakKw: periods?.some(Boolean) ? periods.map(Number) : undefined,
    };
  });
  return { ...tariff, priorPeaks: priorPeaks.length > 0 ? priorPeaks : undefined };
}

/** @param {{ initial: Api["Tariff"] | null | undefined, disabled?: boolean }} props */
export function TariffFields({ initial, disabled }) {
  const [{ tariff, warnings }, choose] = useState({ tariff: initial, warnings: /** @type {string[]} */ ([]) });
  const [refusal, refuse] = useState("");
  /** @type {(Partial<Api["PriorPeak"]> & { key: number })[]} */
  const told = (initial?.priorPeaks ?? []).map((peak, key) => ({ ...peak, key }));
  const [[peaks, setPeaks], keys] = [useState(told), useRef(told.length)];

  /** @param {Event} event */
  async function read(event) {
    const input = /** @type {HTMLInputElement} */ (event.target);
    const file = input.files?.[0];
    if (!file) return;

    // The form is not to be saved without it in the meantime.
    input.setCustomValidity("The file is being read.");
    try {
      choose(/** @type {Api["TariffView"]} */ (await send("POST", "/tariffs/preview", file)));
      refuse("");
    } catch (error) {
      refuse(`${file.name} is not taken. ${error instanceof Problem ? error.message : String(error)}`);
    }
    input.value = "";
    input.setCustomValidity("");
  }

  /** @param {(typeof told)[number]} peak @param {number} i */
  function priorPeak({ key, month, peakKw, periodPeakKw }, i) {
    const path = `${PATH}.priorPeaks[${i}]`;
    const power = { type: "number", min: 0 };

    // A row's name changes when one above it goes, and what was typed must stay.
    const keyed = (/** @type {ReturnType<typeof field>} */ node, /** @type {number} */ n) =>
      preact.cloneElement(node, { key: `field ${n}` });
    return h(
      "div",
      { key, class: "fields narrow", role: "group", "aria-label": `Prior peak ${i + 1}` },
      [
        field(`${path}.month`, "Month", {
          initial: month?.slice(0, 7),
          required: true,
          pattern: "\\d{4}-(0[1-9]|1[0-2])",
          placeholder: "2025-06",
        }),
        field(`${path}.peakKw`, "Peak, kW", { ...power, initial: peakKw, required: true }),
        ...(tariff?.timeOfUseDemand?.periods ?? []).map((_, period) =>
          field(`${path}.periodPeakKw[${period}]`, `In period ${period}, kW`, {
            ...power,
            initial: periodPeakKw?.[period],
          }),
        ),
      ].map(keyed),
      !disabled && button("Remove", () => setPeaks(peaks.filter((one) => one.key !== key))),
    );
  }

  return h(
    "fieldset",
    { disabled },
    h("legend", null, "Utility tariff"),
    h(
      "div",
      { class: "stack" },
      !disabled &&
        fields(
          field("tariffFile", tariff ? "Another tariff file" : "Tariff file", {
            type: "file",
            accept: ".json,application/json",
            onChange: read,
            hint: "JSON from the Utility Rate Database",
          }),
        ),
      refusal && h("div", { class: "banner bad", role: "alert" }, refusal),
      tariff
        ? [
            h("input", { type: "hidden", name: PATH, value: JSON.stringify(tariff) }),
            row(
              h("strong", null, tariff.name),
              !disabled && button("Remove the tariff", () => choose({ tariff: null, warnings: [] })),
            ),
            warnings.map((warning) => h("div", { class: "banner warn", role: "status" }, warning)),
            summary(tariff),
            peaks.map(priorPeak),
            row(
              note(
                "Peaks from before Kilobid began are on the utility's bills. Give the running month's, and those that a ratchet looks back on.",
              ),
              !disabled && button("Add a prior peak", () => setPeaks([...peaks, { key: keys.current++ }])),
            ),
          ]
        : note("None: the site pays only the markets, and the battery takes no care of its peak."),
    ),
  );
}
