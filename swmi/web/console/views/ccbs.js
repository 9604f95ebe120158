import { h } from "../lib/dom.js";
import { duration, party, tag } from "../lib/format.js";
import { table } from "../parts/table.js";

export function ccbsView() {
  const { root, refresh } = table({
    title: "CCBS queues",
    path: "ccbs",
    key: (request) => `${request.role} ${request.user_a} ${request.user_b} ${request.ccbsi}`,
    columns: [
      ["User A, who waits", (request, { network }) => party(request.user_a, "", network)],
      ["User B, who was busy", (request, { network }) => party(request.user_b, "", network)],
      ["CCBSI", (request) => request.ccbsi, "number"],
      ["This SwMI is", (request) => request.role],
      ["State", (request) => tag(request.state, "service")],
      ["Waiting for", (request) => duration(request.age_s), "number"],
    ],
    nothing: "Nobody is waiting for a busy subscriber.",
  });
  return { root: h("div", { class: "page" }, root), refresh };
}
