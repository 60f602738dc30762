/** Values by variable, with NaN where there is none, and the variances of their errors. */
export interface Readings {
  values: Float64Array;
  variances: Float64Array;
}

export const noReadings = (n: number): Readings => ({
  values: new Float64Array(n).fill(Number.NaN),
  variances: new Float64Array(n).fill(Number.NaN),
});

export const copyOf = ({ values, variances }: Readings): Readings => ({
  values: values.slice(),
  variances: variances.slice(),
});
