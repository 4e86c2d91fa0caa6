// Says why something done with one tap was refused.

import { explain } from "../server/requests.js";
import { el } from "./dom.js";

const SHOWN_MS = 8000;

/** @param {unknown} error */
export function toast(error) {
  const element = el("p", { class: "toast", role: "alert" }, explain(error));
  document.querySelector(".toast")?.remove();
  document.body.append(element);
  setTimeout(() => element.remove(), SHOWN_MS);
}
