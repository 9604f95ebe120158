// A panel with one page of a list. Paging and searching are the node's work, so its size does not matter.

import { get } from "../lib/api.js";
import { attempt } from "../lib/dialogs.js";
import { h, patch, walk } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { empty, panel } from "./panel.js";

const TYPING_MS = 200;

/**
 * `columns` are [heading, (item, status) => content, class?]. `search` is [parameter, placeholder].
 * With `choose`, a click or Enter on a row calls it.
 */
export function table({ title, area = "", path, key, columns, nothing, search, choose, isChosen, ...rest }) {
  const { limit = 50, tools = [] } = rest;
  const [body, total, pager] = [h("div", { class: "scroll" }), h("span", { class: "total" }), h("span")];
  const input = search && h("input", { type: "search", placeholder: search[1], "aria-label": search[1] });
  let cursors = [null];
  let status;
  let typing;
  let drawn;
  let asked = 0;

  async function refresh(latest = status) {
    if (!(status = latest)) return;
    const [turn, wanted] = [++asked, input ? input.value.trim() : ""];
    try {
      const page = await get(path, { limit, cursor: cursors.at(-1), ...(search && { [search[0]]: wanted }) });
      if (turn === asked) draw(...(drawn = [page, wanted]));
      return page;
    } catch (error) {
      if (error.status !== 422) throw error;
      drawn = null;
      patch(body, [empty(error.message)]);
    }
  }

  function draw(page, wanted) {
    total.textContent = page.total ? count(page.total) : "";
    const head = h(
      "tr",
      {},
      columns.map(([heading, , kind]) => h("th", { class: kind }, heading)),
    );
    const rows = h("table", {}, h("thead", {}, head), h("tbody", {}, page.items.map(row)));
    patch(body, [page.items.length ? rows : empty(wanted ? "Nothing matches." : nothing)]);
    const turnTo = (label, sign, to) => {
      const onclick = attempt(async () => to && ((cursors = to), refresh()));
      return h("button", { "aria-label": label, "aria-disabled": String(!to), onclick }, sign);
    };
    const isPaged = cursors.length > 1 || page.next !== null;
    patch(pager, [
      isPaged && turnTo("Previous page", "‹", cursors.length > 1 && cursors.slice(0, -1)),
      isPaged && turnTo("Next page", "›", page.next !== null && [...cursors, page.next]),
    ]);
  }

  function row(item, index) {
    const cells = columns.map(([, content, kind]) => h("td", { class: kind }, content(item, status)));
    if (!choose) return h("tr", { key: key(item) }, cells);
    const act = (event) => event.target.closest("button, a") || choose(item, status);
    const onkeydown = (event) => {
      if (event.key !== "Enter" || event.target !== event.currentTarget) return walk(event);
      event.preventDefault();
      act(event);
    };
    const state = { tabindex: index ? -1 : 0, "aria-current": isChosen?.(item) && "true" };
    return h("tr", { key: key(item), onclick: act, onkeydown, ...state }, cells);
  }

  if (input) {
    input.oninput = () => {
      cursors = [null];
      clearTimeout(typing);
      typing = setTimeout(
        attempt(() => refresh()),
        TYPING_MS,
      );
    };
  }
  pager.className = "pager";
  return {
    root: panel(title, area, body, total, input, tools, pager),
    refresh,
    redraw: () => drawn && draw(...drawn),
  };
}
