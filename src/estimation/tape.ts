/** The steps of a filter, as a stack of numbers, for a smoother to undo in reverse. */
export class FilterTape {
  length = 0;
  values = new Float64Array(1024);

  /** Makes room for `count` more numbers, and says where they start. */
  extend(count: number): number {
    if (this.length + count > this.values.length) {
      const values = new Float64Array(2 * (this.length + count));
      values.set(this.values);
      this.values = values;
    }
    this.length += count;
    return this.length - count;
  }
}

/** A step ends with its kind, which is this or the slot that was assigned. */
export const OBSERVED = -1;
