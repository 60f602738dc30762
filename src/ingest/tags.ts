import { checkLimit } from "../limits";
import type { Model } from "../model/types";
import { statusVariables } from "./status";

/** Maps the names that a sender uses to variables. */
export interface Tags {
  /** The variables, in order. */
  names: string[];
  /** Whether a heading names a variable that is known beforehand. */
  knows(heading: string): boolean;
  /** The variable of this name or `tag`. */
  find(tag: string): number | undefined;
  /** As `find`, but it forgives what people do to a heading: another case, or a unit in brackets. */
  findHeading(heading: string): number | undefined;
  isMeasured(variable: number): boolean;
  mayBeStatus(variable: number): boolean;
}

/** The apostrophe is what our own CSV puts before a name that a sheet would take for a formula. */
const folded = (name: string): string =>
  name.normalize("NFKC").toLowerCase().replace(/^'/, "").replaceAll(/\s+/g, " ").trim();

export const withoutUnit = (heading: string): string => heading.replace(/[([][^()[\]]*[)\]]$/, "").trimEnd();

/** The names and tags that a sender may use for a model's variables. */
export const knownTags = (model?: Model): string[] =>
  model?.variables.flatMap(({ name, tag }) => (tag === undefined ? [name] : [name, tag])) ?? [];

function indexTags(model: Model): Tags {
  const exact = new Map<string, number>();
  for (const [index, { tag }] of model.variables.entries()) if (tag !== undefined) exact.set(tag, index);
  for (const [index, { name }] of model.variables.entries()) exact.set(name, index);
  const isStatus = statusVariables(model);
  let loose: Map<string, number | undefined> | undefined;
  const findLoosely = (heading: string): number | undefined => {
    if (!loose) {
      loose = new Map();
      for (const [tag, index] of exact) {
        const isShared = loose.has(folded(tag)) && loose.get(folded(tag)) !== index;
        loose.set(folded(tag), isShared ? undefined : index);
      }
    }
    return loose.get(folded(heading));
  };
  const findHeading = (heading: string): number | undefined =>
    exact.get(heading) ?? exact.get(withoutUnit(heading)) ?? findLoosely(heading) ?? findLoosely(withoutUnit(heading));
  return {
    names: model.variables.map(({ name }) => name),
    knows: (heading) => exact.has(heading) || exact.has(withoutUnit(heading)),
    // Macs write é as two characters, and PLCs pad a string with spaces or NULs.
    find: (tag) => exact.get(tag) ?? exact.get(tag.normalize().split("\0")[0].trim()),
    findHeading,
    isMeasured: (variable) => model.variables[variable].measured,
    mayBeStatus: (variable) => isStatus[variable],
  };
}

/** With no model, every name that comes is a variable. */
function openTags(): Tags {
  const indices = new Map<string, number>();
  const names: string[] = [];
  const find = (tag: string): number | undefined => {
    if (!indices.has(tag)) indices.set(tag, names.push(tag) - 1);
    checkLimit("variables", names.length);
    return indices.get(tag);
  };
  return { names, knows: () => false, find, findHeading: find, isMeasured: () => true, mayBeStatus: () => false };
}

const tagsByModel = new WeakMap<Model, Tags>();

export function tagsOf(model?: Model): Tags {
  if (!model) return openTags();
  const tags = tagsByModel.get(model) ?? indexTags(model);
  tagsByModel.set(model, tags);
  return tags;
}
