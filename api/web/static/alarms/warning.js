// Says that the screen cannot be believed, and why.

import { el, setText, show } from "../page/dom.js";
import { clock } from "../page/words.js";
import { stationTime } from "../server/clock.js";

/** @import { Ward } from "../ward/ward.js" */

const REASONS = {
  lost: "No connection to the station. Watch the bedside monitors. Reconnecting…",
  stalled: "The station has stopped analysing, and raises no alerts. Watch the bedside monitors.",
  "signed-out": "Signed out. No traces or alerts reach this screen until somebody signs in.",
  silent: "No data is arriving from",
};
const NAMED_BEDS = 6;

export class Warning {
  #ward;
  #since = el("strong");
  #reason = el("span");
  #banner = el("p", { class: "warning", role: "alert" }, this.#since, this.#reason);
  #frozen = el("p", { class: "frozen", "aria-hidden": "true" });
  element = el("div", {}, this.#banner, this.#frozen);
  #deadMan;
  /** @type {number | null} */
  #lastLive = null;

  /**
   * @param {Ward} ward
   * @param {number} frozen_s
   */
  constructor(ward, frozen_s) {
    this.#ward = ward;
    // The compositor runs this with no help from the page, so it appears even if the page hangs.
    this.#deadMan = this.#frozen.animate(
      { opacity: [0.96, 1] },
      { delay: frozen_s * 1000, duration: 1000, iterations: Infinity },
    );
  }

  update() {
    const trouble = this.#ward.trouble;
    show(this.#banner, trouble);
    if (!trouble) {
      if (this.#ward.station) this.#lastLive = stationTime();
      setText(this.#reason, "");
      return;
    }
    const names = trouble.beds.slice(0, NAMED_BEDS).map((id) => this.#ward.nameOf(id));
    if (trouble.beds.length > NAMED_BEDS) names.push("and more");
    const since = this.#lastLive === null ? "" : ` since ${clock(this.#lastLive, true)}`;
    setText(this.#since, `Not live${since}`);
    setText(this.#reason, `${REASONS[trouble.kind]} ${names.join(", ")}`.trim());
  }

  postponeFrozen() {
    this.#deadMan.currentTime = 0;
  }
}
