import { filter } from "../../src/filter/filter";
import { FilterOptionsSchema } from "../../src/schema/filter";
import { analyse, synthesise } from "../../src/signal/wavelets/dwt";

/** Runs a filter on named series, in which null is a gap. `seconds` gives uneven times. */
export function filterValues(values, options, seconds?) {
  const names = Object.keys(values);
  const columns = names.map((name) => Float64Array.from(values[name], (value) => value ?? Number.NaN));
  const times = seconds && Float64Array.from(seconds, (second) => 1000 * second);
  const result = filter({ names, columns, count: columns[0].length, times }, FilterOptionsSchema.parse(options));
  const filtered = Object.fromEntries(names.map((name, i) => [name, [...result.variables[i].filtered]]));
  return { ...result, filtered };
}

/** Over the length of `those`, so that a result which is cut short or empty gives NaN. */
export const worstDifference = (these, those) =>
  those.length ? Math.max(...Array.from(those, (value, t) => Math.abs(value - these[t]))) : Number.NaN;

/** The discrete wavelet transform down to `level`. `details[0]` is the finest. */
export function dwt(signal, wavelet, level) {
  const details = [];
  let approximation = signal;
  while (details.length < level) {
    details.push(analyse(approximation, wavelet.highPass));
    approximation = analyse(approximation, wavelet.lowPass);
  }
  return { length: signal.length, approximation, details };
}

/** The inverse of `dwt`: exact for every wavelet but `dmey`, whose filter is a truncated one. */
export function idwt({ length, approximation, details }, wavelet) {
  return details.reduceRight((coarse, detail, j) => {
    const finer = new Float64Array(j === 0 ? length : details[j - 1].length);
    return synthesise(detail, wavelet.highPass, synthesise(coarse, wavelet.lowPass, finer));
  }, approximation);
}
