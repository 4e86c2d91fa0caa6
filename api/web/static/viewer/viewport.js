// Which stretch of a trace is in view, and the mouse, fingers and keys that move it.

import { preferences } from "../page/preferences.js";
import { TimeAxis } from "../paper/pen.js";

/** @import { Chart } from "../ward/chart.js" */

const CLOSEST_ZOOM = 4;
/** Room between the pen and the right edge. */
const LEAD_PX = 6;
/** A pointer that has moved less than this has clicked, not dragged. */
const CLICK_PX = 5;

export class Viewport {
  /** @type {Chart | null} */
  chart = null;
  width = 1;
  /** Of time alone. At any value but 1, shapes are not those of paper. */
  zoom = 1;
  /** @type {number | null} The right edge, or null to stay with the end of the trace. */
  to_s = null;
  /** @type {number | null} */
  pinned_s = null;
  /** @type {number | null} Kept as a position, since the paper moves under a resting mouse. */
  #hoverX = null;
  #onChange;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  get axis() {
    const pxPerS = this.#paperPxPerS * this.zoom;
    const latest_s = (this.chart?.end_s ?? 0) + LEAD_PX / pxPerS;
    const earliest_s = (this.chart?.first_s ?? 0) + this.width / pxPerS;
    const to_s =
      this.to_s === null ? latest_s : Math.max(earliest_s, Math.min(latest_s, this.to_s));
    return new TimeAxis(to_s, pxPerS, this.width);
  }

  /** The point whose values are read out, if there is one. */
  get cursor_s() {
    if (this.#hoverX === null) return this.pinned_s;
    return this.#traceAt(this.#hoverX) ?? this.pinned_s;
  }

  get #paperPxPerS() {
    return (preferences.pxPerCm * preferences.cmPerMin) / 60;
  }

  /** @param {number | null} to_s At or past the end of the trace, the view follows it again. */
  scrollTo(to_s) {
    this.to_s = to_s === null || to_s >= (this.chart?.end_s ?? 0) ? null : to_s;
    this.#onChange();
  }

  /** @param {number} at_s */
  centre(at_s) {
    this.scrollTo(at_s + this.width / this.axis.pxPerS / 2);
  }

  /**
   * @param {number} factor
   * @param {number} x This point stays put, unless the view is following the trace.
   */
  zoomBy(factor, x = this.width / 2) {
    const before = this.axis;
    const length_s = this.chart ? this.chart.end_s - this.chart.first_s : 0;
    const whole = Math.min(1, (this.width - LEAD_PX) / this.#paperPxPerS / length_s);
    const wanted = Math.min(CLOSEST_ZOOM, Math.max(whole, this.zoom * factor));
    // Zooming stops at true paper on its way past.
    this.zoom = (wanted - 1) * (this.zoom - 1) < 0 ? 1 : wanted;
    const held_s = before.from_s + x / before.pxPerS;
    this.scrollTo(this.to_s === null ? null : held_s + (this.width - x) / this.axis.pxPerS);
  }

  /** Back to the end of the trace, on true paper. */
  reset() {
    Object.assign(this, { zoom: 1, pinned_s: null });
    this.scrollTo(null);
  }

  /** @param {HTMLElement} element One that is drawn on this axis. */
  steerBy(element) {
    /** @type {Map<number, number>} Where each pointer that is down was last. */
    const held = new Map();
    let travelled = 0;
    element.addEventListener("pointerdown", (event) => {
      element.setPointerCapture(event.pointerId);
      held.set(event.pointerId, event.offsetX);
      travelled = held.size > 1 ? Infinity : 0;
    });
    element.addEventListener("pointermove", ({ pointerId, pointerType, offsetX: x }) => {
      const last = held.get(pointerId);
      this.#hoverX = last === undefined && pointerType === "mouse" ? x : null;
      if (last !== undefined) {
        held.set(pointerId, x);
        travelled += Math.abs(x - last);
        const other = [...held].find(([id]) => id !== pointerId)?.[1];
        if (other !== undefined) this.#pinch(last - other, x - other, other);
        else if (travelled > CLICK_PX) this.#pan(last - x);
      }
      this.#onChange();
    });
    element.addEventListener("pointerup", ({ pointerId, offsetX }) => {
      if (held.delete(pointerId) && travelled <= CLICK_PX) this.#pin(offsetX);
    });
    element.addEventListener("pointercancel", ({ pointerId }) => held.delete(pointerId));
    element.addEventListener("pointerleave", () => {
      this.#hoverX = null;
      this.#onChange();
    });
    element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    element.addEventListener("keydown", (event) => this.#key(event));
  }

  /** @param {number} x */
  #traceAt(x) {
    const { from_s, pxPerS } = this.axis;
    const at_s = from_s + x / pxPerS;
    return this.chart && at_s >= 0 && at_s < this.chart.end_s ? at_s : null;
  }

  /** @param {number} x */
  #pin(x) {
    const again = this.pinned_s !== null && Math.abs(this.axis.x(this.pinned_s) - x) < 2 * CLICK_PX;
    this.pinned_s = again ? null : this.#traceAt(x);
    this.#onChange();
  }

  /** @param {number} pixels */
  #pan(pixels) {
    const { to_s, pxPerS } = this.axis;
    const from_s = Math.min(to_s, this.chart?.end_s ?? 0);
    if (pixels) this.scrollTo(from_s + pixels / pxPerS);
  }

  /**
   * @param {number} before
   * @param {number} now The distance between two fingers.
   * @param {number} x
   */
  #pinch(before, now, x) {
    if (before * now > 400) this.zoomBy(now / before, x);
  }

  /** @param {WheelEvent} event A plain turn of the wheel is left to scroll the page. */
  #wheel(event) {
    if (event.ctrlKey) this.zoomBy(2 ** (-event.deltaY / 200), event.offsetX);
    else if (event.shiftKey) this.#pan(event.deltaX || event.deltaY);
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.#pan(event.deltaX);
    else return;
    event.preventDefault();
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      ArrowLeft: () => this.#pan(-this.width / 8),
      ArrowRight: () => this.#pan(this.width / 8),
      PageUp: () => this.#pan(-this.width * 0.9),
      PageDown: () => this.#pan(this.width * 0.9),
      Home: () => this.scrollTo(0),
      End: () => this.reset(),
      Enter: () => this.#pin(this.width / 2),
      "+": () => this.zoomBy(2),
      "=": () => this.zoomBy(2),
      "-": () => this.zoomBy(0.5),
      0: () => this.zoomBy(1 / this.zoom),
    };
    const act = event.ctrlKey || event.metaKey || event.altKey ? undefined : actions[event.key];
    if (act) event.preventDefault();
    act?.();
  }
}
