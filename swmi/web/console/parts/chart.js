// A small chart of the last minutes, with its latest values as the legend.

import { h, s } from "../lib/dom.js";
import { count, duration } from "../lib/format.js";

const [WIDTH, HEIGHT] = [300, 60];
const SHORTEST_SECONDS = 30;

function ceiling(value) {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return [1, 2, 5, 10].map((step) => step * power).find((round) => round >= value);
}

/** `series` are [label, a sample's field, class]. A second without a value is passed over. */
export function drawChart(title, samples, series) {
  const end = samples.at(-1)?.time ?? 0;
  const seconds = Math.max(SHORTEST_SECONDS, end - (samples[0]?.time ?? 0));
  const top = ceiling(Math.max(0, ...series.flatMap(([, field]) => samples.map((sample) => sample[field]))));
  const x = (sample) => (WIDTH * (1 - (end - sample.time) / seconds)).toFixed(1);
  const valued = (field) => samples.filter((sample) => sample[field] !== null);

  function plot([, field, tone], index) {
    const known = valued(field);
    const points = known
      .map((sample) => `${x(sample)} ${(HEIGHT * (1 - sample[field] / top)).toFixed(1)}`)
      .join("L");
    const area = () => s("path", { class: "area", d: `M${x(known[0])} ${HEIGHT}L${points}V${HEIGHT}z` });
    return (
      known.length > 0 &&
      s("g", { class: tone }, !index && area(), s("path", { class: "line", d: `M${points}h0` }))
    );
  }

  function legend([label, field, tone]) {
    const latest = valued(field).at(-1);
    return h("span", { class: tone }, label, " ", h("b", {}, latest ? count(latest[field]) : "–"));
  }

  const frame = { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": "true" };
  return h(
    "figure",
    { class: "chart" },
    h("figcaption", {}, h("h2", {}, title), series.map(legend)),
    h("small", {}, count(top)),
    s(
      "svg",
      frame,
      s("path", { class: "grid", d: [0, 0.5, 1].map((y) => `M0 ${y * HEIGHT}H${WIDTH}`).join("") }),
      series.map(plot).reverse(),
    ),
    h("small", { class: "zero" }, "0"),
    h("small", { class: "span" }, `last ${duration(seconds)}`),
  );
}
