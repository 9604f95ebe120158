import { change } from "../lib/api.js";
import { confirmThen } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { short, tag } from "../lib/format.js";
import { callLink } from "../parts/calls.js";
import { table } from "../parts/table.js";

function deregisterButton({ identity }) {
  const consequence = "It loses its call and its groups, and is told to register again.";
  const onclick = () =>
    confirmThen(`Deregister ${identity}?`, consequence, "Deregister", () =>
      change("DELETE", `radios/${identity}`),
    );
  return h("button", { class: "small", "aria-label": `Deregister ${identity}`, onclick }, "Deregister");
}

export function radiosView() {
  const { root, refresh } = table({
    title: "Registered radios",
    path: "radios",
    key: (radio) => radio.identity,
    search: ["q", "Number or name"],
    columns: [
      [
        "Identity",
        (radio) => [h("code", {}, radio.identity), " ", radio.is_visitor && tag("visitor", "isi")],
      ],
      ["Name", (radio) => radio.name],
      ["Site", (radio) => `${radio.site}, LA ${radio.location_area}`],
      ["Groups", (radio, { network }) => radio.groups.map((group) => tag(short(group, network))), "wrap"],
      ["Services", (radio) => radio.services.map((service) => tag(service, "service")), "wrap"],
      ["In", callLink],
      ["", deregisterButton, "number"],
    ],
    nothing: "No radio is registered.",
  });
  return { root: h("div", { class: "page" }, root), refresh };
}
