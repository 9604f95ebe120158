import { h } from "../lib/dom.js";
import { callPanels } from "../parts/calls.js";

/** `#/calls/17` opens with the ladder of call 17. */
export function callsView(number) {
  const { live, records, ladder, refresh } = callPanels({ isBrief: false, pinned: Number(number) || null });
  return { root: h("div", { class: "page calls" }, live, records, ladder), refresh };
}
