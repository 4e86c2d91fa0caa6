// Shown in place of everything else while the station refuses this browser.

import { field, submitting } from "../dialogs/form.js";
import { el } from "./dom.js";

/** @param {import("../ward/ward.js").Ward} ward */
export function signInView(ward) {
  const name = el("input", {
    autocomplete: "username",
    autocapitalize: "none",
    autofocus: true,
    required: true,
  });
  const password = el("input", {
    type: "password",
    autocomplete: "current-password",
    required: true,
  });
  const submit = el("button", "primary", "Sign in");
  const form = el("form", "sign-in", el("h1", {}, "Sign in"));
  form.append(field("Name", name), field("Password", password));
  form.append(
    submitting(form, submit, () => ward.signIn(name.value.trim(), password.value)),
    submit,
  );
  return { element: form };
}
