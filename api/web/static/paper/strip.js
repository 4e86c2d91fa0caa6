// The last minutes of a bed on small paper. The rate keeps its true proportions; the toco is lower.

import { el, setAttributes, setText } from "../page/dom.js";
import { preferences } from "../page/preferences.js";
import { Paper, rateHeightCm } from "./paper.js";
import { box, TimeAxis } from "./pen.js";
import { Surface } from "./surface.js";

/** @import { Bed } from "../ward/bed.js" */
/** @import { Chart } from "../ward/chart.js" */
/** @import { Sheet } from "./surface.js" */

const TOCO_CM = 2.4;

export class Strip {
  /** @type {Chart | null} */
  #chart = null;
  /** @type {number | null} */
  #marked_s = null;
  #surface = new Surface("The latest trace", (sheet) => this.#draw(sheet));
  #absence = el("span", "absence");
  element = el("div", "strip", this.#surface.element, this.#absence);

  /**
   * @param {Bed} bed
   * @param {number | null} marked_s The trace is shaded from here on.
   */
  update(bed, marked_s = null) {
    this.#chart = bed.chart("strip");
    this.#marked_s = marked_s;
    this.#surface.showing(this.#chart, this.#chart?.version, marked_s);
    const unfetched = this.#chart?.problem ? "Earlier trace not loaded" : "";
    setText(this.#absence, bed.absence || unfetched);
    setAttributes(this.element, { "data-still": Boolean(bed.absence) });
  }

  /** @param {Sheet} sheet */
  #draw(sheet) {
    const { width, height } = sheet;
    if (height < 20) return;
    const timed = height > 120;
    const gap = timed ? 16 : 3;
    const pxPerCm = (height - gap - 1) / (rateHeightCm() + TOCO_CM);
    const pxPerS = (pxPerCm * preferences.cmPerMin) / 60;
    const axis = new TimeAxis((this.#chart?.end_s ?? 0) + 2 / pxPerS, pxPerS, width);
    const paper = new Paper(sheet, axis, this.#chart, { top: 0, pxPerCm, gap, tocoCm: TOCO_CM });
    paper.drawGrid();
    if (this.#marked_s !== null) {
      const x = Math.max(0, axis.x(this.#marked_s));
      box(sheet, "marked", x, 0, width - x, paper.rate.height);
    }
    paper.drawScale(3);
    if (timed) paper.drawTimes();
    paper.drawTraces();
    paper.drawNames();
  }
}
