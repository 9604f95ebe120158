import { h } from "../lib/dom.js";

/** A titled box. `tools` stand beside the title. */
export const panel = (title, area, body, ...tools) =>
  h(
    "section",
    { class: `panel ${area}`, "aria-label": title },
    h("header", {}, h("h2", {}, title), tools),
    body,
  );

export const empty = (words) => h("p", { class: "empty" }, words);
