// The newest rows of an endless table, in memory of a fixed size. Missing values are NaN.

export class Series {
  /** The index after the last row. */
  end = 0;
  #values;
  #capacity;

  /**
   * @param {number} step_s Between rows.
   * @param {number} columns
   * @param {number} span_s How much is kept.
   */
  constructor(step_s, columns, span_s) {
    this.step_s = step_s;
    this.#capacity = Math.ceil(span_s / step_s) + 1;
    this.#values = Array.from({ length: columns }, () =>
      new Float32Array(this.#capacity).fill(NaN),
    );
  }

  get first() {
    return Math.max(0, this.end - this.#capacity);
  }

  get end_s() {
    return this.end * this.step_s;
  }

  /**
   * @param {number} column
   * @param {number} row
   */
  at(column, row) {
    const kept = row >= 0 && row < this.end && row >= this.end - this.#capacity;
    return kept ? this.#values[column][row % this.#capacity] : NaN;
  }

  /**
   * A column for loops that must be fast: row n, if it is kept, is at `n % length`.
   * @param {number} column
   */
  ring(column) {
    return this.#values[column];
  }

  /**
   * Rows that are skipped become a gap.
   * @param {number} first
   * @param {number} count
   * @param {(column: number, offset: number) => number} value
   */
  write(first, count, value) {
    const capacity = this.#capacity;
    const skipped = Math.max(this.end, first - capacity);
    this.end = Math.max(this.end, first + count);
    this.#values.forEach((values, column) => {
      for (let row = skipped; row < first; row++) values[row % capacity] = NaN;
      for (let row = Math.max(first, this.first); row < first + count; row++) {
        values[row % capacity] = value(column, row - first);
      }
    });
  }

  clear() {
    this.end = 0;
  }
}
