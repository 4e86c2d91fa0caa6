// Decides what sounds. The highest priority wins, a paused bed waits, and a pause of this screen
// covers only what was already sounding when it began.

import { button, el, setAttributes, setText, show } from "../page/dom.js";
import { alertTitle, countdown, label } from "../page/words.js";
import { steadyS } from "../server/clock.js";
import { access } from "../server/requests.js";
import { Sound } from "./sound.js";

/** @import { Alert } from "../server/types.js" */
/** @import { Ward } from "../ward/ward.js" */
/** @import { Tone } from "./tones.js" */

/** @typedef {{key: string, tone: Tone, title: string, text: string}} Call */

const PAUSE_S = 120;

export class Annunciator {
  sound = new Sound();
  /** @type {Call[]} What wants somebody's attention now, the most urgent first. */
  calls = [];
  #ward;
  #wasSignedIn = false;
  /** @type {{until: number, keys: Set<string>} | null} */
  #pause = null;
  #prompt = button("Sound is off: tap to turn it on", () => {}, "sound blocked");
  #toggle = button("", () => this.#togglePause(), "sound");
  element = el("div", "sound-control", this.#prompt, this.#toggle);

  /** @param {Ward} ward */
  constructor(ward) {
    this.#ward = ward;
  }

  /** @param {Alert[]} alerts */
  update(alerts) {
    const due = this.#due(alerts);
    const pause = this.#pause;
    if (pause) {
      // What has gone and come back is new, and is not covered.
      pause.keys = new Set(due.map((call) => call.key).filter((key) => pause.keys.has(key)));
      const covered = due.length > 0 && due.length === pause.keys.size;
      if (!covered || steadyS() > pause.until) this.#pause = null;
    }
    const before = new Set(this.calls.map((call) => call.key));
    this.calls = this.#pause ? [] : due;
    const tone = this.calls[0]?.tone ?? null;
    const fresh = this.calls.some((call) => call.tone === tone && !before.has(call.key));
    this.sound.play(tone, fresh);
    this.#updateControls(tone);
  }

  /**
   * @param {Alert[]} alerts
   * @returns {Call[]}
   */
  #due(alerts) {
    const ward = this.#ward;
    const calls = alerts
      .filter((alert) => alert.audible && !ward.pauseOf(alert.bed))
      .map((alert) => ({
        key: `${alert.id} ${alert.priority} ${alert.unanswered}`,
        tone: /** @type {Tone} */ (alert.priority),
        title: `${ward.nameOf(alert.bed)}: ${alertTitle(alert)}`,
        text: `${label(alert.priority)} priority. ${alert.message}`,
      }));
    const trouble = ward.trouble;
    this.#wasSignedIn ||= access.session !== null;
    // A page opened at the sign-in form was never taken for a monitor.
    if (!trouble || (trouble.kind === "signed-out" && !this.#wasSignedIn)) return calls;
    const outranking =
      trouble.kind === "silent" ? calls.filter((c) => c.tone === "high").length : 0;
    const text = "Traces and alerts are not reaching this screen.";
    calls.splice(outranking, 0, { key: "lost", tone: "lost", title: "Not live", text });
    return calls;
  }

  /** @param {Tone | null} tone */
  #updateControls(tone) {
    const left = this.#pause && countdown(this.#pause.until - steadyS());
    show(this.#prompt, this.sound.blocked);
    show(this.#toggle, !this.sound.blocked);
    setText(this.#toggle, left ? `Paused here ${left}` : tone ? "Pause here 2 min" : "Sound on");
    setAttributes(this.#toggle, { "data-state": left ? "paused" : (tone ?? "quiet") });
    this.#toggle.disabled = !left && !tone;
  }

  #togglePause() {
    const keys = new Set(this.calls.map((call) => call.key));
    this.#pause = this.#pause ? null : { until: steadyS() + PAUSE_S, keys };
  }
}
