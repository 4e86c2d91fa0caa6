// A canvas that stays sharp at any size, and is drawn only when what it shows has changed.

import { el } from "../page/dom.js";
import { preferenceChanges } from "../page/preferences.js";

/**
 * @typedef {object} Sheet All lengths are CSS pixels.
 * @property {CanvasRenderingContext2D} pen
 * @property {number} width
 * @property {number} height
 * @property {(name: string) => string} ink A colour of the theme.
 */

/** @type {Set<Surface>} */
const due = new Set();
/** @type {WeakMap<Element, Surface>} */
const surfaces = new WeakMap();
/** @type {Map<string, string>} */
const inks = new Map();
let requested = false;

/** @param {string} name */
function ink(name) {
  const colour = inks.get(name) ?? getComputedStyle(document.body).getPropertyValue(`--${name}`);
  inks.set(name, colour);
  return colour;
}

function paintDue() {
  requested = false;
  const batch = [...due];
  due.clear();
  for (const surface of batch) surface.paint();
}

export function repaintAll() {
  for (const canvas of document.querySelectorAll("canvas")) surfaces.get(canvas)?.invalidate();
}

preferenceChanges.addEventListener("change", () => {
  inks.clear();
  repaintAll();
});

export class Surface {
  width = 0;
  #height = 0;
  #draw;
  /** @type {unknown[]} */
  #shown = [];

  /**
   * @param {string} description For those who cannot see it.
   * @param {(sheet: Sheet) => void} draw
   */
  constructor(description, draw) {
    this.element = el("canvas", { role: "img", "aria-label": description });
    this.#draw = draw;
    surfaces.set(this.element, this);
    new ResizeObserver(([{ contentRect }]) => {
      this.width = contentRect.width;
      this.#height = contentRect.height;
      this.paint();
    }).observe(this.element);
  }

  /** @param {...unknown} inputs All that the picture depends on. */
  showing(...inputs) {
    if (inputs.some((input, n) => !Object.is(input, this.#shown[n]))) this.invalidate();
    this.#shown = inputs;
  }

  invalidate() {
    // A hidden tab gets no frames, so what has left the page is not kept waiting for one.
    for (const surface of due) if (!surface.element.isConnected) due.delete(surface);
    due.add(this);
    if (!requested) requestAnimationFrame(paintDue);
    requested = true;
  }

  paint() {
    const [canvas, width, height] = [this.element, this.width, this.#height];
    const pen = canvas.getContext("2d");
    if (!pen || !width || !height) return;
    const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) {
      Object.assign(canvas, { width: across, height: down });
    }
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width + 1, height + 1);
    pen.save();
    this.#draw({ pen, width, height, ink });
    pen.restore();
  }
}
