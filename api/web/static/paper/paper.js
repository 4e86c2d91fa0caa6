// CTG paper. Clinicians judge a trace by its shape, so a centimetre is as long across as it is up:
// 20 bpm on 50-210 paper, 30 bpm on 30-240 paper, and a minute is 1, 2 or 3 of them.

import { preferences } from "../page/preferences.js";
import { moment } from "../page/words.js";
import { CHANNEL } from "../ward/chart.js";
import { Band, box, drawLine, write } from "./pen.js";

/** @import { Chart } from "../ward/chart.js" */
/** @import { TimeAxis } from "./pen.js" */
/** @import { Sheet } from "./surface.js" */

const RULINGS = {
  "50-210": { low: 50, high: 210, bpmPerCm: 20 },
  "30-240": { low: 30, high: 240, bpmPerCm: 30 },
};
/** @type {[string, string][]} */
export const SCALES = Object.keys(RULINGS).map((name) => [name, `${name.replace("-", "–")} bpm`]);
/** @type {[number, string][]} */
export const SPEEDS = [1, 2, 3].map((speed) => [speed, `${speed} cm/min`]);
const NORMAL_BPM = [110, 160];
export const TOCO_CM = 4;
const STEPS_S = [10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14400, 28800];

function scale() {
  return RULINGS[/** @type {keyof typeof RULINGS} */ (preferences.scale)];
}

export function rateHeightCm() {
  return (scale().high - scale().low) / scale().bpmPerCm;
}

/**
 * The round times in view, at least `spacing` pixels apart. They are round by the clock.
 * @param {TimeAxis} axis
 * @param {Chart | null} chart
 * @param {number} spacing
 * @param {number[]} steps_s
 */
export function ticks(axis, chart, spacing, steps_s = STEPS_S) {
  const step_s = steps_s.find((each) => each * axis.pxPerS >= spacing) ?? 86400;
  const time = chart?.timeAt(axis.to_s) ?? null;
  const zone_s = time === null ? 0 : new Date(time * 1000).getTimezoneOffset() * 60;
  const shift_s = time === null ? 0 : time - zone_s - axis.to_s;
  const found = [];
  let at_s = Math.ceil((axis.from_s + shift_s) / step_s) * step_s - shift_s;
  for (; at_s <= axis.to_s; at_s += step_s) found.push(at_s);
  return found;
}

export class Paper {
  #sheet;
  #axis;
  #chart;

  /**
   * @param {Sheet} sheet
   * @param {TimeAxis} axis
   * @param {Chart | null} chart
   * @param {{top: number, pxPerCm: number, gap: number, tocoCm: number}} layout
   */
  constructor(sheet, axis, chart, { top, pxPerCm, gap, tocoCm }) {
    this.#sheet = sheet;
    this.#axis = axis;
    this.#chart = chart;
    this.pxPerCm = pxPerCm;
    this.rate = new Band(scale().low, scale().high, top, rateHeightCm() * pxPerCm);
    this.toco = new Band(0, 100, this.rate.bottom + gap, tocoCm * pxPerCm);
  }

  drawGrid() {
    const { rate, toco, pxPerCm } = this;
    const [sheet, axis, { width }] = [this.#sheet, this.#axis, this.#sheet];
    const [low, high] = NORMAL_BPM.map((bpm) => rate.y(bpm));
    box(sheet, "normal-band", 0, high, width, low - high);
    const fine = preferences.cmPerMin === 3 ? [10, 30, 60, 600, 3600] : [30, 60, 600, 3600];
    const heavy = ticks(axis, this.#chart, 30, [60, 300, 600, 1800, 3600, 7200]);
    /** @type {[string, number[]][]} */
    const lines = [
      ["grid", ticks(axis, this.#chart, 9, fine)],
      ["grid-heavy", heavy],
    ];
    for (const [colour, times] of lines) {
      for (const x of times.map((at_s) => axis.x(at_s))) {
        for (const band of [rate, toco]) box(sheet, colour, x, band.top, 0, band.height);
      }
    }
    for (let bpm = rate.low; bpm <= rate.high; bpm += 10) {
      const labelled = bpm % scale().bpmPerCm === 0;
      const edge = bpm === rate.low || bpm === rate.high;
      if (pxPerCm < 18 && !labelled && !edge) continue;
      const strong = edge || (labelled && pxPerCm >= 18);
      box(sheet, strong ? "grid-heavy" : "grid", 0, rate.y(bpm), width, 0);
    }
    for (let level = 0; level <= 100; level += toco.height > 60 ? 25 : 50) {
      box(sheet, level % 100 ? "grid" : "grid-heavy", 0, toco.y(level), width, 0);
    }
  }

  /** @param {number} x */
  drawScale(x) {
    const { rate, toco, pxPerCm } = this;
    const style = { size: pxPerCm < 30 ? 10 : 11 };
    const every = scale().bpmPerCm * Math.ceil(15 / pxPerCm);
    for (let bpm = 120 - Math.floor(60 / every) * every; bpm < rate.high; bpm += every) {
      if (rate.y(bpm) < rate.top + 4) break;
      write(this.#sheet, String(bpm), x, rate.y(bpm), style);
    }
    for (const level of toco.height > 90 ? [25, 50, 75] : toco.height > 36 ? [50] : []) {
      write(this.#sheet, String(level), x, toco.y(level), style);
    }
  }

  /** Between the two grids, to the nearest minute: the clock may have been stepped since. */
  drawTimes() {
    const [axis, chart] = [this.#axis, this.#chart];
    if (!chart) return;
    const y = (this.rate.bottom + this.toco.top) / 2 + 1;
    const size = this.pxPerCm < 30 ? 10 : 12;
    for (const at_s of ticks(axis, chart, 90, STEPS_S.slice(2))) {
      const x = axis.x(at_s);
      if (at_s < 0 || x < 16 || x > this.#sheet.width - 16) continue;
      write(this.#sheet, moment(chart, at_s + 30), x, y, { align: "center", size, ink: "soft" });
    }
  }

  drawTraces() {
    const [sheet, axis, series] = [this.#sheet, this.#axis, this.#chart?.trace];
    if (!series) return;
    const width = this.pxPerCm > 24 && axis.pxPerS > 0.1 ? 1.3 : 1;
    drawLine(sheet, axis, this.toco, { series, column: CHANNEL.toco, ink: "toco", width });
    for (const name of /** @type {const} */ (["mhr", "fhr2", "fhr1"])) {
      const line = { series, column: CHANNEL[name], ink: name, width: name === "mhr" ? 1 : width };
      drawLine(sheet, axis, this.rate, line);
    }
  }

  /** Names each rate beside its line, so that they are not told apart by colour alone. */
  drawNames() {
    if (this.pxPerCm < 8) return; // No room; the numbers beside the strip are named.
    const small = this.pxPerCm < 30;
    const tips = /** @type {const} */ (["fhr1", "fhr2", "mhr"]).flatMap((name) => {
      const tip = this.#tip(CHANNEL[name], small ? 12 : 34);
      return tip ? [{ name, ...tip }] : [];
    });
    const twins = tips.some(({ name }) => name === "fhr2");
    const highest = Math.max(...tips.map((tip) => tip.high));
    for (const { name, x, low, high } of tips) {
      if (name === "fhr1" && !twins) continue;
      const text = small ? { fhr1: "1", fhr2: "2", mhr: "M" }[name] : name.toUpperCase();
      const y = high === highest ? this.rate.y(high) - 7 : this.rate.y(low) + 8;
      write(this.#sheet, text, x, y, { ink: name, align: "right", size: 10, bold: true });
    }
  }

  /**
   * Where a channel ends in this view, and how far it ranges over its last pixels.
   * @param {number} column
   * @param {number} pixels
   */
  #tip(column, pixels) {
    const [axis, series] = [this.#axis, this.#chart?.trace];
    if (!series) return null;
    const ring = series.ring(column);
    const first = Math.max(series.first, Math.ceil(axis.from_s / series.step_s)) | 0;
    let last = (Math.min(series.end, Math.floor(axis.to_s / series.step_s)) - 1) | 0;
    while (last >= first && Number.isNaN(ring[last % ring.length])) last--;
    if (last < first) return null;
    let [low, high] = [Infinity, -Infinity];
    for (let row = last; row > last - pixels / axis.pxPerS / series.step_s; row--) {
      const bpm = series.at(column, row);
      if (bpm < low) low = bpm;
      if (bpm > high) high = bpm;
    }
    return { x: Math.max(36, axis.x(last * series.step_s) - 2), low, high };
  }
}
