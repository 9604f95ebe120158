// The latest events, from the stream. It is open only while this panel is on the screen.

import { follow } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { clock, tag } from "../lib/format.js";
import { empty, panel } from "./panel.js";

const KEPT = 100;
const TONES = { warning: "warn", error: "bad" };
const FILTERS = {
  "All but calls": { level: "info", without: "call_ended" },
  "Trouble only": { level: "warning" },
  Everything: {},
};

export function eventsPanel() {
  const body = h("div", { class: "scroll" });
  const options = Object.keys(FILTERS).map((name) => h("option", {}, name));
  const filter = h("select", { "aria-label": "Which events", onchange: () => (close(), refresh()) }, options);
  let [events, serial, listening] = [[], 0, null];

  function take(batch) {
    events = [
      ...batch
        .slice(-KEPT)
        .reverse()
        .map((event) => [++serial, event]),
      ...events,
    ].slice(0, KEPT);
  }

  function row([key, { time, event, level, ...fields }]) {
    const written = (value) => (typeof value === "string" ? value : JSON.stringify(value));
    const detail = Object.entries(fields).map(([name, value]) => `${name}=${written(value)}`);
    return h(
      "tr",
      { key },
      h("td", { class: "faint" }, time && clock(time * 1000)),
      h("td", {}, tag(event, TONES[level])),
      h("td", { class: "wide" }, h("code", {}, detail.join("  "))),
    );
  }

  function refresh() {
    if (!listening) {
      const stream = (listening = new AbortController());
      const ended = () => listening === stream && (listening = null); // the next refresh opens another
      follow(FILTERS[filter.value], stream.signal, take).then(ended, ended);
    }
    const rows = h("table", {}, h("tbody", {}, events.map(row)));
    patch(body, [events.length ? rows : empty("Events appear here as they happen.")]);
  }

  function close() {
    listening?.abort();
    listening = null;
  }

  return { root: panel("Events", "events", body, filter), refresh, close };
}
