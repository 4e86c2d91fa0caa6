// Lines and lettering. The pen lifts at every missing value, at any zoom: a gap stays a gap.

/** @import { Series } from "../ward/series.js" */
/** @import { Sheet } from "./surface.js" */

/** Maps seconds of trace to pixels. */
export class TimeAxis {
  /**
   * @param {number} to_s At the right edge.
   * @param {number} pxPerS
   * @param {number} width
   */
  constructor(to_s, pxPerS, width) {
    this.to_s = to_s;
    this.pxPerS = pxPerS;
    this.from_s = to_s - width / pxPerS;
  }

  /** @param {number} at_s */
  x(at_s) {
    return (at_s - this.from_s) * this.pxPerS;
  }
}

/** Maps values to pixels. One beyond the range stays at the edge, where it can be seen. */
export class Band {
  /**
   * @param {number} low
   * @param {number} high
   * @param {number} top
   * @param {number} height
   */
  constructor(low, high, top, height) {
    this.low = low;
    this.high = high;
    this.top = top;
    this.height = height;
    this.bottom = top + height;
  }

  /** @param {number} value */
  y(value) {
    const share = (value - this.low) / (this.high - this.low);
    return this.bottom - Math.min(1, Math.max(0, share)) * this.height;
  }
}

/**
 * Where several values share a pixel, their lowest and highest are drawn, so no dip is lost.
 * @param {Sheet} sheet
 * @param {TimeAxis} axis
 * @param {Band} band
 * @param {{series: Series, column: number, ink: string, width: number, lag?: number}} line
 *   `lag` is how many steps after its index a row belongs.
 */
export function drawLine({ pen, ink }, axis, band, { series, column, lag = 0, ...style }) {
  const { step_s } = series;
  const ring = series.ring(column);
  const end = Math.min(series.end, Math.ceil(axis.to_s / step_s) + 1) | 0;
  const perPixel = Math.max(1, Math.floor(1 / (axis.pxPerS * step_s * devicePixelRatio))) | 0;
  let row = Math.max(series.first, Math.floor(axis.from_s / step_s) - 1 - lag) | 0;
  let down = false;
  pen.beginPath();
  while (row < end) {
    const first = ring[row % ring.length];
    if (Number.isNaN(first)) {
      down = false;
      row++;
      continue;
    }
    const x = axis.x((row + lag) * step_s);
    // Groups are counted from the start of the trace, so that it does not shimmer as it moves.
    const stop = Math.min(end, row - (row % perPixel) + perPixel);
    let low = first;
    let high = first;
    let last = first;
    for (row++; row < stop; row++) {
      const value = ring[row % ring.length];
      if (Number.isNaN(value)) break;
      if (value < low) low = value;
      if (value > high) high = value;
      last = value;
    }
    const rising = last >= first;
    if (!down) pen.moveTo(x - 0.5, band.y(first));
    pen.lineTo(x, band.y(rising ? low : high));
    if (high > low) pen.lineTo(x, band.y(rising ? high : low));
    down = true;
  }
  pen.strokeStyle = ink(style.ink);
  pen.lineWidth = style.width;
  pen.lineJoin = "bevel";
  pen.stroke();
}

/**
 * @param {Sheet} sheet
 * @param {string} text
 * @param {number} x
 * @param {number} y Of its middle.
 * @param {{ink?: string, align?: CanvasTextAlign, size?: number, bold?: boolean, on?: string}} style
 *   `on` is the colour of a patch put behind it.
 */
export function write({ pen, ink }, text, x, y, style = {}) {
  const { align = "left", size = 11 } = style;
  pen.font = `${style.bold ? "600 " : ""}${size}px ${ink("typeface")}`;
  pen.textAlign = align;
  pen.textBaseline = "middle";
  if (style.on) {
    const { width } = pen.measureText(text);
    const left = x - (align === "left" ? 0 : align === "center" ? width / 2 : width);
    pen.fillStyle = ink(style.on);
    pen.fillRect(left - 3, y - size / 2 - 2, width + 6, size + 3);
  }
  pen.fillStyle = ink(style.ink ?? "faint");
  pen.fillText(text, x, y);
}

/**
 * A rectangle on whole device pixels, which is what keeps a grid crisp.
 * @param {Sheet} sheet
 * @param {string} colour
 * @param {number} x
 * @param {number} y
 * @param {number} width
 * @param {number} height
 */
export function box({ pen, ink }, colour, x, y, width, height) {
  const ratio = devicePixelRatio;
  /** @param {number} length */
  const snap = (length) => Math.round(length * ratio) / ratio;
  pen.fillStyle = ink(colour);
  pen.fillRect(snap(x), snap(y), snap(width) || 1 / ratio, snap(height) || 1 / ratio);
}
