import { field } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { count, listOf, party, tag } from "../lib/format.js";
import { callLink } from "../parts/calls.js";
import { edit } from "../parts/editor.js";
import { table } from "../parts/table.js";

const NEW = { name: "", members: null, participants: [], owned: true };

function editGroup(entry) {
  const isClosed = h("input", { type: "checkbox", checked: entry.members !== null });
  const members = h("input", { value: entry.members?.join(" "), oninput: () => (isClosed.checked = true) });
  const participants = h("input", { value: entry.participants.join(" ") });
  const owned = h("input", { type: "checkbox", checked: entry.owned });
  edit({
    noun: "group",
    entry,
    loss: "Its radios are detached at once.",
    fields: [
      h("label", { class: "choice" }, isClosed, "Only members may attach"),
      field("Members", members, "Such as 1001 1010-1019 901-2-2001."),
      field("Participants", participants, "Peers that join its calls, such as 901-2."),
      h("label", { class: "choice" }, owned, "The caller owns a call"),
    ],
    read: () => ({
      members: isClosed.checked ? listOf(members.value) : null,
      participants: listOf(participants.value),
      owned: owned.checked,
    }),
  });
}

const networks = (list) => list.map((network) => tag(network, "isi"));

export function groupsView() {
  const provisioned = table({
    title: "Groups of this network",
    path: "groups",
    key: (group) => group.ssi,
    search: ["q", "Number or name"],
    tools: [h("button", { class: "primary", onclick: () => editGroup(NEW) }, "Add")],
    columns: [
      ["SSI", (group) => h("code", {}, group.ssi)],
      ["Name", (group) => group.name],
      ["Members", (group) => group.members?.join(", ") ?? h("span", { class: "faint" }, "anyone")],
      ["Participants", (group) => networks(group.participants)],
      ["From", (group) => group.source, "faint"],
    ],
    nothing: "There is no group.",
    choose: editGroup,
  });
  const attached = table({
    title: "Attached here",
    path: "attached-groups",
    key: (group) => group.identity,
    columns: [
      ["Group", (group, { network }) => party(group.identity, group.name, network)],
      ["Radios", (group) => count(group.radios), "number"],
      ["Sites", (group) => count(group.sites), "number"],
      ["Other SwMIs", (group) => networks(group.swmis)],
      ["In", callLink],
    ],
    nothing: "No radio has attached a group.",
  });
  return {
    root: h("div", { class: "page halves" }, provisioned.root, attached.root),
    refresh: (status) => Promise.all([provisioned.refresh(status), attached.refresh(status)]),
  };
}
