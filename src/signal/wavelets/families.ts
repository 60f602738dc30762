import { impossible } from "../../problem";
import { unknownName } from "../../suggest";
// The published scaling coefficients of Daubechies and Meyer, to the digits that PyWavelets lists.
import SCALING_FILTERS from "./scaling-filters.json";

/** An orthogonal filter bank. Both filters are in reconstruction order; decomposition runs them backwards. */
export interface Wavelet {
  name: string;
  lowPass: Float64Array;
  highPass: Float64Array;
}

export const waveletNames = (): string[] => ["haar", ...Object.keys(SCALING_FILTERS)];

/** Throws a `Problem` that points at `/options/wavelet` when there is no such wavelet. */
export function waveletNamed(name: string): Wavelet {
  const names = waveletNames();
  if (!names.includes(name)) {
    throw impossible("unknown-wavelet", unknownName("wavelet", name, names, "/options/wavelet"));
  }
  const lowPass = Float64Array.from(SCALING_FILTERS[(name === "haar" ? "db1" : name) as keyof typeof SCALING_FILTERS]);
  const highPass = lowPass.toReversed().map((tap, i) => (i % 2 ? -tap : tap));
  return { name, lowPass, highPass };
}
