import { classify } from "../../model/classify";
import { guessFor } from "../../model/generic-point";
import { isTank } from "../../model/reduce";
import { boundedRelations, membersOf, type Relation, Relations, relationsAmong } from "../../model/relations";
import type { Model } from "../../model/types";
import { PARAMETERS } from "../../parameters";
import type { VariableClass } from "../../schema/reply";
import { partition, type Zone } from "../zones";

/** What follows from the model alone. Arrays are by variable unless they say otherwise. */
export interface Plan {
  model: Model;
  classes: VariableClass[];
  /** The variables that have an instrument, and those that have none but can be estimated. */
  measured: number[];
  inferred: number[];
  /** The balances that the filter imposes: independent, and free of unobservable variables. */
  tracked: Relations;
  /** The balances that readings alone can be held against. */
  checks: Relations;
  /** By tracked tank: the entry of the level that its balance moves, or −1. */
  pivots: Int32Array;
  isPivot: boolean[];
  /** Unmeasured and in one junction alone, as a soft sensor is: computed from the others, and telling them nothing. */
  isComputed: boolean[];
  /** Where it starts while nothing is known of it. Zero is the same in every unit, but a nonlinear balance may not allow it. */
  firstGuess: number[];
  zones: Zone[];
}

/** Tanks come first, the simplest foremost, so that a volume is moved before the concentration that depends on it. */
const inOrder = (relations: Relation[]): Relation[] =>
  relations.toSorted((a, b) => (a.holdup.indices.length || Infinity) - (b.holdup.indices.length || Infinity) || 0);

/** Each tank takes a level that no earlier tank holds. */
function pivotsOf(tracked: Relations): Int32Array {
  const taken = new Set<number>();
  return Int32Array.from(tracked.list, ({ holdup }, b) => {
    const level = holdup.indices.find((i) => !taken.has(i));
    for (const i of holdup.indices) taken.add(i);
    return level === undefined ? -1 : tracked.starts[b] + tracked.members[b].indexOf(level);
  });
}

function zonesOf({ variables }: Model, tracked: Relations, classes: VariableClass[], mostTied: number): Zone[] {
  const isUnmeasured = (i: number): boolean => !variables[i].measured;
  // A header of many meters says little of each. Its junction is closed after the filters, by projection.
  const members = tracked.members.map((all, b) =>
    all.length > PARAMETERS.largestZone && !tracked.isTank[b] && !tracked.list[b].linearise && !all.some(isUnmeasured)
      ? []
      : all,
  );
  const zones = partition(members, variables.length, isUnmeasured, mostTied).filter(({ owned }) => owned.length > 0);
  const owned = new Set(zones.flatMap((zone) => zone.owned));
  const alone = [...variables.keys()].filter((i) => !owned.has(i) && classes[i] !== "unobservable");
  return [...zones, ...alone.map((i) => ({ variables: [i], balances: [], owned: [i] }))];
}

/** `mostTied` bounds a zone that unmeasured variables tie together, at the cost of what its other parts know of them. */
export function planOf(model: Model, mostTied = Infinity): Plan {
  const isMeasured = model.variables.map(({ measured }) => measured);
  const classes = classify(model, isMeasured);
  const known = relationsAmong(
    model,
    classes.map((kind) => kind !== "unobservable"),
  );
  const checkable = classes.includes("observable") ? relationsAmong(model, isMeasured) : known;
  const tracked = new Relations(inOrder(known), model);
  const pivots = pivotsOf(tracked);
  const levels = new Set([...pivots].map((e) => tracked.variable[e]));
  const isCurved = new Set(model.balances.filter(({ linearise }) => linearise).flatMap(membersOf));
  const inTanks = new Set(known.filter(isTank).flatMap(membersOf));
  return {
    model,
    classes,
    measured: [...isMeasured.keys()].filter((i) => isMeasured[i]),
    inferred: [...classes.keys()].filter((i) => classes[i] === "observable"),
    tracked,
    checks: new Relations([...checkable, ...boundedRelations(model)], model),
    pivots,
    isPivot: classes.map((_, i) => levels.has(i)),
    isComputed: classes.map((kind, i) => kind === "observable" && tracked.entriesOf[i].length === 1 && !inTanks.has(i)),
    firstGuess: model.variables.map((variable, i) =>
      variable.start || isCurved.has(i) ? guessFor(variable, i, 0) : 0,
    ),
    zones: zonesOf(model, tracked, classes, mostTied),
  };
}
