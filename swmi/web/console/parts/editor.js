// The form that adds or changes a subscriber or a group.

import { change } from "../lib/api.js";
import { confirmThen, field, form, toast } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";

/** `entry` has no `ssi` if it is new. `read` gives the values of `fields`. */
export function edit({ noun, entry, fields, read, loss }) {
  const isNew = entry.ssi === undefined;
  const path = `${noun}s/${entry.ssi}`;
  const ssi = h("input", { required: true });
  const name = h("input", { value: entry.name, maxlength: 200 });
  const done = (what) => toast(`${noun} ${entry.ssi ?? ssi.value} ${what}`);
  const remove = async () => {
    confirmThen(`Remove ${noun} ${entry.ssi}?`, loss, "Remove", async () => {
      await change("DELETE", path);
      done("removed");
    });
  };
  const revert = async () => {
    const consequence = "It becomes what the configuration file says, and goes if the file does not name it.";
    confirmThen(`Revert ${noun} ${entry.ssi}?`, consequence, "Revert", () =>
      change("POST", `${path}/revert`),
    );
  };
  return form({
    title: isNew ? `Add a ${noun}` : `Edit ${noun} ${entry.ssi}`,
    body: [isNew && field("SSI", ssi, "One, or a range such as 2000-2999."), field("Name", name), fields],
    action: "Save",
    extras: isNew ? [] : [["Remove", remove], ...(entry.source === "store" ? [["Revert", revert]] : [])],
    async submit() {
      const values = { name: name.value, ...read() };
      await (isNew ? change("POST", `${noun}s`, { ssi: ssi.value, ...values }) : change("PUT", path, values));
      done("saved");
    },
  });
}
