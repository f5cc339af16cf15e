// A bid's regulation and reserves: the blocks that are offered, and the awards by product.

import { clockOnce, counted, HOUR, kw, price } from "../format.js";
import { field, text } from "../forms.js";
import { card, h, muted, note, table } from "../parts.js";

/** @typedef {Api["CapacityOffer"][] | null | undefined} Blocks */

/** @param {Api["DayView"]} view @param {number} hour */
export const hourName = (view, hour) => clockOnce(Date.parse(view.start) + hour * HOUR, view.site.market.timeZone);

/** The names of those that it sells. @param {Api["Site"]} site */
export const productsOf = (site) =>
  site.method.strategy === "no-storage" ? [] : (site.ancillaryServices ?? []).map((product) => product.name);

/** Those that the market has. @param {Api["BidView"]} bid */
export const acceptedBlocks = (bid) => bid.offers.findLast(({ answer }) => answer?.accepted)?.offer.capacity;

/** @param {Blocks} blocks @param {number} hour */
const inHour = (blocks, hour) => (blocks ?? []).filter((block) => block.hour === hour);

/** @param {Api["CapacityOffer"][]} blocks */
const size = (blocks) => kw(blocks.reduce((sum, block) => sum + block.kw, 0));

/** An hour's sum, which opens to its blocks and their prices. @param {Api["CapacityOffer"][]} blocks @param {string} [lead] */
const details = (blocks, lead = "") =>
  h(
    "details",
    { class: "blocks" },
    h("summary", null, `${lead}${size(blocks)} in ${counted(blocks.length, "block")}`),
    blocks.map((block) =>
      h(
        "div",
        null,
        `${kw(block.kw)} `,
        muted(`to ${block.prices.map((one) => `${one.product} at ${price(one.usdPerMwh)}`).join(", or ")}`),
      ),
    ),
  );

/** For a dialog: the blocks that go out once some hours are amended. @param {Api["DayView"]} view @param {number[]} amended */
export function outgoingBlocks(view, amended) {
  if (productsOf(view.site).length === 0) return null;
  const blocks = (view.bid.outgoingCapacity ?? []).filter((block) => !amended.includes(block.hour));
  const hoursOf = (/** @type {Blocks} */ some) => [...new Set(some?.map((block) => block.hour))].sort((a, b) => a - b);
  const had = [...(acceptedBlocks(view.bid) ?? []), ...(view.bid.outgoingCapacity ?? [])];
  const withdrawn = hoursOf(had).filter((hour) => inHour(blocks, hour).length === 0);
  return [
    withdrawn.length > 0 &&
      h(
        "div",
        { class: "banner warn" },
        `It withdraws the regulation and reserves of ${blocks.length > 0 ? withdrawn.map((hour) => hourName(view, hour)).join(", ") : "every hour"}.`,
      ),
    h(
      "p",
      null,
      blocks.length > 0
        ? "It offers these blocks of regulation and reserves, rounded down to the bid's step. eMarket is sent none."
        : "It offers no regulation or reserves.",
    ),
    h(
      "div",
      { class: "offered" },
      hoursOf(blocks).map((hour) => details(inHour(blocks, hour), `${hourName(view, hour)} `)),
    ),
  ];
}

/** @param {Api["DayView"]} view */
export const awardFields = (view) => [
  h(
    "p",
    null,
    "And what it cleared of each product, in kW: a number for each hour, with spaces between, or one number for all hours.",
  ),
  productsOf(view.site).map((product, i) =>
    field(`product${i}`, product, {
      required: true,
      pattern: "\\s*\\d+(\\.\\d+)?(\\s+\\d+(\\.\\d+)?)*\\s*",
      initial: view.bid.award ? (awardOf(view.bid, product)?.join(" ") ?? 0) : "",
    }),
  ),
  field("aboveOffer", "The market cleared more than was offered", { type: "checkbox", hint: "This needs a reason." }),
];

/** What those fields add to the request. @param {Api["DayView"]} view @param {FormData} data @param {number[]} hours */
export const awardBody = (view, data, hours) => ({
  products: productsOf(view.site).map((product, i) => {
    const given = text(data, `product${i}`).split(/\s+/).map(Number);
    return { product, clearedKw: given.length === 1 ? hours.map(() => given[0]) : given };
  }),
  aboveOffer: data.has("aboveOffer"),
});

/** @param {Api["BidView"]} bid @param {string} product */
const awardOf = (bid, product) => bid.awards.at(-1)?.products?.find((one) => one.product === product)?.clearedKw;

/**
 * @param {Api["DayView"]} view
 * @param {Children} actions
 * @param {number[]} amended The hours that are about to be.
 * @param {((hour: number) => void) | null} toggle Marks an hour to be withdrawn; null if the bid cannot be changed.
 */
export function capacityCard(view, actions, amended, toggle) {
  const { bid } = view;
  const [products, accepted] = [productsOf(view.site), acceptedBlocks(bid)];
  if (products.length === 0 || !(bid.planned || bid.award)) return null;
  const unpriced = bid.awards.at(-1)?.unpriced;
  /** @param {Blocks} blocks */
  const cell = (blocks) => (/** @type {number} */ hour) =>
    inHour(blocks, hour).length > 0 ? details(inHour(blocks, hour)) : muted("None");
  return card(
    "Regulation and reserves",
    actions,
    unpriced &&
      h("div", { class: "banner warn" }, `The prices of ${unpriced.join(", ")} had not come in time to clear.`),
    table(
      "Regulation and reserves by hour",
      view.series.dayAheadUsdPerMwh.map((_, hour) => hour),
      [
        { title: "Hour", cell: (hour) => hourName(view, hour) },
        !bid.award && { title: "Planned", cell: cell(bid.planned?.capacity) },
        { title: bid.award ? "Offered" : "With the market", cell: cell(accepted) },
        ...(bid.award ? products : []).map((product) => ({
          title: product,
          numeric: true,
          cell: (/** @type {number} */ hour) => {
            const cleared = awardOf(bid, product)?.[hour];
            return cleared ? kw(cleared) : muted("0");
          },
        })),
        !!toggle && {
          title: "Withdraw",
          cell: (hour) =>
            inHour(bid.outgoingCapacity, hour).length + inHour(accepted, hour).length > 0 &&
            h("input", {
              type: "checkbox",
              "aria-label": `Withdraw the blocks of ${hourName(view, hour)}`,
              checked: amended.includes(hour),
              onChange: () => toggle(hour),
            }),
        },
      ],
    ),
    note(
      `Open an hour for its blocks and their prices, for each MW that is held for the hour. A block goes to the product whose price beats its offer by most.${toggle ? " An hour that is amended loses its blocks until the bid is planned again." : ""}`,
    ),
  );
}
