// Importing a subscriber file, after a dry run has shown what that would do.

import { change, request } from "../lib/api.js";
import { field, form, toast } from "../lib/dialogs.js";
import { h, patch } from "../lib/dom.js";

export function importFile() {
  const file = h("input", { type: "file", required: true, accept: ".csv,.tsv,.txt", onchange: check });
  const encoding = h("input", { placeholder: "found from the file", onchange: check });
  const report = h("div", { class: "report", role: "status" });

  async function check() {
    if (!file.files.length) return;
    patch(report, [h("p", {}, "Checking…")]);
    const query = { dry_run: true, encoding: encoding.value.trim() };
    const answer = await request("POST", "subscribers/import", { body: file.files[0], query }).then(
      (response) => response.json(),
      (error) => ({ ...error.answer, detail: error.message }),
    );
    patch(report, [
      h("p", {}, `Dry run: ${answer.detail}.`),
      answer.warnings?.map((warning) => h("p", { class: "warn" }, warning)),
      answer.problems?.map(({ line, problem }) => h("p", { class: "bad" }, `line ${line}: ${problem}`)),
    ]);
  }

  return form({
    title: "Import subscribers",
    body: [
      field(
        "File",
        file,
        "CSV with the columns ssi, name, services and groups. All rows are taken, or none.",
      ),
      field("Encoding", encoding, "Only for a code page other than Windows-1252, such as cp1250."),
      report,
    ],
    action: "Import",
    async submit() {
      const query = { encoding: encoding.value.trim() };
      toast((await (await change("POST", "subscribers/import", file.files[0], query)).json()).detail);
    },
  });
}
