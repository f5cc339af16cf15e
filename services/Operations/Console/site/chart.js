// Panels of uPlot on one time axis, with one cursor.

import { clock, dayOf, number, moment } from "./format.js";
import { h } from "./parts.js";

const { useEffect, useRef } = preactHooks;

/**
 * @typedef {(number | null)[]} Values
 * @typedef {{ label: string, values: Values, colour: string, unit: (value: number | null) => string,
 *   look?: "dashed" | "area" | "sloped" | "band-top" | "band-bottom", right?: boolean }} Trace
 *   A band's top comes just before its bottom.
 * @typedef {{ title: string, traces: Trace[], height?: number, range?: [number, number] }} Panel
 * @typedef {{ times: number[], zone: string, now?: number, pick?: (at: number) => void }} Axis Milliseconds.
 */

/** A colour of the style sheet as it is now, light or dark. @param {HTMLElement} near @param {string} name */
function resolve(near, name, opacity = 1) {
  near.style.outlineColor = `var(--${name})`;
  return getComputedStyle(near).outlineColor.replace(/^rgb\((.*)\)$/, `rgba($1, ${opacity})`);
}

/** @param {HTMLElement} box @param {Panel} panel @param {{ current: Axis }} axis @returns {import("uplot").Options} */
function options(box, panel, axis) {
  const { zone } = axis.current;
  const isNarrow = box.clientWidth < 520;
  /** @type {import("uplot").Axis} */
  const quiet = {
    stroke: () => resolve(box, "muted"),
    font: "11px system-ui, sans-serif",
    grid: { stroke: () => resolve(box, "grid"), width: 1 },
    ticks: { show: false },
    gap: 4,
  };
  /** @type {import("uplot").Axis} */
  const side = {
    ...quiet,
    size: isNarrow ? 42 : 54,
    space: 28,
    values: (_, ticks) => ticks.map((tick) => number(tick, tick % 1 ? 1 : 0)),
  };
  const rightWidth = isNarrow ? 30 : 44;
  const hasRight = panel.traces.some((trace) => trace.right);
  return {
    width: box.clientWidth,
    height: panel.height ?? 150,
    ms: 1,
    padding: [8, hasRight ? 0 : rightWidth, 0, 0],
    tzDate: (at) => uPlot.tzDate(new Date(at), zone),
    cursor: { y: false, sync: { key: "time" }, drag: { x: false }, points: { show: false } },
    scales: { y: panel.range ? { range: panel.range } : {} },
    axes: [
      {
        ...quiet,
        size: 24,
        space: 56,
        values: (_, ticks) =>
          ticks.map((at) => (clock(at, zone) === "00:00" ? dayOf(at, zone).slice(5) : clock(at, zone))),
      },
      side,
      ...(hasRight ? [{ ...side, side: 1, scale: "right", size: rightWidth, grid: { show: false } }] : []),
    ],
    series: [
      { label: "Time", value: (_, at) => (at ? moment(at, zone) : ""), class: "time" },
      ...panel.traces.map(({ label, colour, unit, look, right }) => ({
        label,
        scale: right ? "right" : "y",
        value: (/** @type {unknown} */ _, /** @type {number | null} */ value) => (value === null ? "" : unit(value)),
        stroke: () => resolve(box, colour, look?.startsWith("band") ? 0.25 : 1),
        width: look?.startsWith("band") ? 0.5 : 1.5,
        dash: look === "dashed" ? [5, 4] : undefined,
        fill: look === "area" ? () => resolve(box, colour, 0.16) : undefined,
        paths: look === "sloped" ? undefined : uPlot.paths.stepped?.({ align: 1 }),
        points: { show: false },
        class: look,
      })),
    ],
    bands: panel.traces.flatMap((trace, i) =>
      trace.look === "band-top"
        ? [{ series: /** @type {[number, number]} */ ([i + 1, i + 2]), fill: () => resolve(box, trace.colour, 0.13) }]
        : [],
    ),
    hooks: {
      draw: [
        (plot) => {
          const x = plot.valToPos(axis.current.now ?? 0, "x", true);
          if (x < plot.bbox.left || x > plot.bbox.left + plot.bbox.width) return;
          plot.ctx.fillStyle = resolve(box, "muted");
          plot.ctx.fillRect(x, plot.bbox.top, uPlot.pxRatio, plot.bbox.height);
        },
      ],
    },
  };
}

/** @param {{ panel: Panel, axis: Axis }} props */
export function Chart({ panel, axis }) {
  const box = useRef(/** @type {HTMLDivElement | null} */ (null));
  const plot = useRef(/** @type {import("uplot") | null} */ (null));
  const latest = useRef(axis);
  latest.current = axis;
  const data = /** @type {import("uplot").AlignedData} */ ([axis.times, ...panel.traces.map((trace) => trace.values)]);

  useEffect(() => {
    const element = /** @type {HTMLDivElement} */ (box.current);
    const made = new uPlot(options(element, panel, latest), data, element);
    made.over.addEventListener("click", () =>
      latest.current.pick?.(Math.floor(made.posToVal(made.cursor.left ?? 0, "x"))),
    );
    made.over.classList.toggle("pickable", axis.pick !== undefined);
    const resized = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height: made.height }));
    const redraw = () => made.redraw(false);
    resized.observe(element);
    addEventListener("theme", redraw);
    plot.current = made;
    return () => {
      resized.disconnect();
      removeEventListener("theme", redraw);
      made.destroy();
    };
  }, [panel.traces.map((trace) => trace.label).join(), panel.range?.join()]);
  useEffect(() => plot.current?.setData(data));

  return h("figure", { class: "chart" }, h("figcaption", null, panel.title), h("div", { ref: box }));
}
