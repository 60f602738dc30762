export type Columns<Name extends string> = Record<Name, Float64Array>;

/** Parallel arrays, each filled with its initial value. State is kept so because a few flat arrays store quickly. */
export function columns<Name extends string>(length: number, initial: Record<Name, number>): Columns<Name> {
  const entries = Object.entries<number>(initial).map(([name, value]) => [name, new Float64Array(length).fill(value)]);
  return Object.fromEntries(entries);
}
