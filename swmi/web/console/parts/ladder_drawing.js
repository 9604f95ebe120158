// A ladder as SVG: a heading with the lanes, and under it an arrow a row.

import { s, walk } from "../lib/dom.js";
import { count } from "../lib/format.js";

const ROW = 37;
const GUTTER = 56;
const MARGIN = 60;
const NARROWEST_LANE = 118;
const WIDEST_LANE = 340;
const LETTER = 6.1;

const clipped = (text, letters) =>
  text.length > letters ? `${text.slice(0, Math.max(1, letters - 1))}…` : text;

export function drawLadder({ lanes, arrows }, room, chosen, choose) {
  const gaps = Math.max(1, lanes.length - 1);
  const step = Math.min(WIDEST_LANE, Math.max(NARROWEST_LANE, (room - GUTTER / 2 - 2 * MARGIN) / gaps));
  const [width, height] = [Math.max(room, GUTTER / 2 + 2 * MARGIN + gaps * step), arrows.length * ROW + 8];
  const x = (lane) => (GUTTER / 2 + width) / 2 + (lane - gaps / 2) * step;

  const heading = ({ kind, title, subtitle }, lane) =>
    s(
      "g",
      { class: `lane ${kind}`, transform: `translate(${x(lane)} 6)` },
      s("title", {}, `${title}, ${subtitle}`),
      s("rect", { x: -56, width: 112, height: 38, rx: kind === "swmi" ? 6 : 19 }),
      s("text", { y: 17, class: "title" }, clipped(title, 15)),
      s("text", { y: 30, class: "detail" }, clipped(subtitle, 16)),
    );

  function arrow({ ms, source, target, link, name, detail }, index) {
    const [from, to] = [x(source), x(target)];
    const way = Math.sign(to - from);
    const [middle, length] = [(from + to) / 2, Math.abs(to - from)];
    const state = {
      class: `arrow ${link}`,
      role: "option",
      tabindex: index === chosen ? 0 : -1,
      "aria-selected": String(index === chosen),
      "aria-label": `${name} from ${lanes[source].title} to ${lanes[target].title}`,
      transform: `translate(0 ${index * ROW + 2})`,
    };
    const pick = () => choose(index);
    return s(
      "g",
      { ...state, onclick: pick, onkeydown: walk },
      s("rect", { x: 2, width: width - 4, height: ROW, rx: 5 }),
      s("text", { x: GUTTER, y: 22, class: "time" }, ms < 1000 ? `${count(ms)} ms` : `${count(ms / 1000)} s`),
      s("path", { d: `M${from} 19H${to - 7 * way}`, class: "shaft" }),
      s("path", { d: `M${to} 19l${-8 * way} -4v8z`, class: "head" }),
      s("text", { x: middle, y: 14, class: "name" }, clipped(name, Math.floor(length / LETTER) + 12)),
      s("text", { x: middle, y: 30.5, class: "detail" }, clipped(detail, Math.floor(length / LETTER) + 14)),
    );
  }

  return [
    s("svg", { class: "lanes", width, height: 48 }, lanes.map(heading)),
    s(
      "svg",
      { class: "arrows", width, height, role: "listbox", "aria-label": "PDUs" },
      s("path", { class: "lifeline", d: lanes.map((_, lane) => `M${x(lane)} 0V${height}`).join("") }),
      arrows.map(arrow),
    ),
  ];
}
