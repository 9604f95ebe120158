import { download, get } from "../lib/api.js";
import { attempt, field } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { listOf, tag } from "../lib/format.js";
import { edit } from "../parts/editor.js";
import { importFile } from "../parts/import.js";
import { table } from "../parts/table.js";

const NEW = { name: "", services: [], groups: [] };

function editSubscriber(entry, status) {
  const boxes = status.services.map((value) =>
    h("input", { type: "checkbox", value, checked: entry.services.includes(value) }),
  );
  const groups = h("input", { value: entry.groups.join(" "), pattern: "[0-9 ,;]*" });
  const choices = boxes.map((box) => h("label", { class: "choice" }, box, box.value));
  edit({
    noun: "subscriber",
    entry,
    loss: status.open_registration
      ? "Registration is open, so its radio stays, with every service."
      : "Its radio is deregistered at once.",
    fields: [
      h("fieldset", {}, h("legend", {}, "Services"), choices),
      field("Groups", groups, "Closed groups that it is a member of, such as 9001 9002."),
      !status.store.path &&
        h("p", { class: "warn" }, "Without store.path, a change lasts until the node stops."),
    ],
    read: () => ({
      services: boxes.filter((box) => box.checked).map((box) => box.value),
      groups: listOf(groups.value).map(Number),
    }),
  });
}

const whereabouts = ({ registered_in: serving }, { network }) =>
  serving && (serving === network ? tag("here", "good") : tag(serving, "isi"));

export function subscribersView() {
  const add = attempt(async () => editSubscriber(NEW, await get("status")));
  const { root, refresh } = table({
    title: "Subscribers",
    path: "subscribers",
    key: (subscriber) => subscriber.ssi,
    search: ["q", "Number or name"],
    tools: [
      h("button", { onclick: importFile }, "Import"),
      h("button", { onclick: attempt(() => download("subscribers/export", "subscribers.csv")) }, "Export"),
      h("button", { class: "primary", onclick: add }, "Add"),
    ],
    columns: [
      ["SSI", (subscriber) => h("code", {}, subscriber.ssi)],
      ["Name", (subscriber) => subscriber.name],
      ["Services", (subscriber) => subscriber.services.map((service) => tag(service, "service")), "wrap"],
      ["Groups", (subscriber) => subscriber.groups.map((group) => tag(group)), "wrap"],
      ["Registered", whereabouts],
      ["From", (subscriber) => subscriber.source, "faint"],
    ],
    nothing: "There is no subscriber yet.",
    choose: editSubscriber,
  });
  return { root: h("div", { class: "page" }, root), refresh };
}
