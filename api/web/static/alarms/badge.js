// The mark of a priority. It flashes, at that priority's rate, until somebody has answered.

import { el, setAttributes, setText } from "../page/dom.js";
import { PRIORITY_MARK } from "../page/words.js";

/** @import { Alert } from "../server/types.js" */

// Marks that flash out of step would add up to a faster rate than either.
addEventListener("animationstart", ({ target }) => {
  if (target instanceof Element && target.matches(".badge")) {
    for (const animation of target.getAnimations()) animation.startTime = 0;
  }
});

export function badge() {
  return el("span", { class: "badge", role: "img", hidden: true });
}

/**
 * @param {Element} element
 * @param {Pick<Alert, "priority"> & Partial<Alert> | undefined} alert
 */
export function setBadge(element, alert) {
  setText(element, alert ? PRIORITY_MARK[alert.priority] : "");
  setAttributes(element, {
    hidden: !alert,
    "data-priority": alert?.priority,
    "data-flashing": alert?.audible,
    "aria-label": alert && `${alert.priority} priority`,
  });
}
