// Forms, questions and passing messages. A native <dialog> keeps the focus and answers Escape.

import { h } from "./dom.js";

let fading;

export function toast(words, tone = "") {
  document.getElementById("toast").replaceChildren(h("p", { class: tone }, words));
  clearTimeout(fading);
  fading = setTimeout(() => document.getElementById("toast").replaceChildren(), 6000);
}

/** A handler whose failure is shown, not lost. */
export const attempt = (action) => (event) => action(event).catch((error) => toast(error.message, "bad"));

export const field = (label, input, hint) =>
  h("label", { class: "field" }, h("span", {}, label), input, hint && h("small", {}, hint));

/** Stays open, with the error shown, until `submit` succeeds. `extras` are [label, action] beside it. */
export function form({ title, body, action, submit, extras = [], canCancel = true, isGrave = false }) {
  const problem = h("p", { class: "problem", role: "alert" });
  let isBusy = false;
  let isDone = false;
  const run = (work) => async (event) => {
    event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    try {
      await work();
      isDone = true;
      dialog.close();
    } catch (error) {
      problem.textContent = error.message;
    }
    isBusy = false;
  };
  const buttons = h(
    "footer",
    {},
    extras.map(([label, work]) => h("button", { type: "button", class: "aside", onclick: run(work) }, label)),
    canCancel && h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"),
    h("button", { class: isGrave ? "grave" : "primary" }, action),
  );
  const dialog = h(
    "dialog",
    { "aria-label": title },
    h("form", { onsubmit: run(submit) }, h("h2", {}, title), body, problem, buttons),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      if (!canCancel && !isDone) return dialog.showModal();
      dialog.remove();
      resolve();
    };
  });
}

export const confirmThen = (title, consequence, action, submit) =>
  form({ title, body: [h("p", {}, consequence)], action, submit, isGrave: true });
