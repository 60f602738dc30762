import type { Model } from "../model/types";
import { impossible, type ProblemDetail } from "../problem";
import { unknownName } from "../suggest";

function findVariable(model: Model, text: string): number {
  const byName = model.variables.findIndex(({ name }) => name === text);
  return byName >= 0 ? byName : model.variables.findIndex(({ tag }) => tag === text);
}

/** The index of the variable with this name or tag. */
export function variableNamed(model: Model, text: string, place: Pick<ProblemDetail, "pointer" | "parameter">): number {
  const index = findVariable(model, text);
  if (index >= 0) return index;
  const names = model.variables.map(({ name }) => name);
  throw impossible("unknown-variable", { ...unknownName("variable", text, names, ""), pointer: undefined, ...place });
}

/** Reads names separated by commas, where a name may itself hold commas. */
export function variablesNamed(model: Model, list: string): number[] {
  const known = model.variables.flatMap(({ name, tag }) => [name, tag ?? ""]).filter((text) => text.includes(","));
  known.sort((a, b) => b.length - a.length);
  const indices = new Set<number>();
  for (let rest = `${list},`; rest; ) {
    const text = known.find((candidate) => rest.startsWith(`${candidate},`)) ?? rest.slice(0, rest.indexOf(","));
    indices.add(variableNamed(model, text, { parameter: "variables" }));
    rest = rest.slice(text.length + 1);
  }
  return [...indices];
}
