// The demo's panel: puts a simulated bed into a scenario, or gives its device a fault.

import { button, el, select, setText } from "../page/dom.js";
import { label } from "../page/words.js";
import { explain, json, path, request } from "../server/requests.js";
import { field, openDialog } from "./form.js";

/** @param {import("../ward/ward.js").Ward} ward */
export async function steerDemo(ward) {
  /** @type {Record<"scenarios" | "faults", Record<string, string>>} */
  const { scenarios, faults } = await json("/demo");
  const bed = select(
    {},
    ward.places.map(({ id }) => [id, ward.nameOf(id)]),
    ward.places.find(({ id }) => location.hash === path`#/bed/${id}`)?.id,
  );
  const outcome = el("p", { role: "status", class: "outcome" });
  /**
   * @param {"scenario" | "fault"} kind
   * @param {Record<string, string>} known
   */
  const choices = (kind, known) => {
    const buttons = Object.entries(known).map(([name, description]) => {
      const title = name === "none" ? "No fault" : label(name);
      const choice = button(title, () =>
        request(path`/demo/beds/${bed.value}`, { method: "POST", body: { [kind]: name } }).then(
          () => setText(outcome, `${ward.nameOf(bed.value)}: ${title}`),
          (error) => setText(outcome, explain(error)),
        ),
      );
      choice.append(el("small", {}, description));
      return choice;
    });
    return el("div", "choices", ...buttons);
  };
  openDialog({
    title: "Demo",
    about: "A scenario skips ahead to shortly before its event; alerts then take their usual time.",
    content: [
      el("div", "pair", field("Bed", bed), outcome),
      el("h3", {}, "Scenario"),
      choices("scenario", scenarios),
      el("h3", {}, "Device fault"),
      choices("fault", faults),
    ],
    wide: true,
  });
}
