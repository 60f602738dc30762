// Lays what a method finds of the echoes at the meters and balances that they echo.
import type { FaultRecord } from "../../faults/record";
import { derivations, type Echo, type UndelayedModel } from "../../model/described";
import { entriesOf, valueAt } from "../../numeric/sparse";
import type { Alternative, VariableClass } from "../../schema/reply";
import type { SampleResult } from "../method";

/** The open faults, and the last of each kind and target. `causes` are its own and its alternatives', as the method gave them. */
export type Reported = { id: string; key: string; causes: Alternative[]; endedIndex: number }[];

const keyOf = ({ kind, target }: Alternative): string => `${kind} ${target}`;
const causesOf = (fault: FaultRecord): Alternative[] => [fault, ...fault.alternatives];

export class Attribution {
  private readonly byName: Record<"variables" | "balances", Map<string, Echo>>;
  private readonly derived: Map<number, number>;

  /** `classes` are the method's, by which a meter is redundant if its present reading is checked. */
  constructor(
    private readonly model: UndelayedModel,
    private readonly classes: VariableClass[],
    private readonly correctsFaults: boolean,
  ) {
    const named = (all: { name: string }[], echoes: Echo[]): Map<string, Echo> =>
      new Map(echoes.map((echo, k) => [all[all.length - echoes.length + k].name, echo]));
    const { variables, balances, variableEchoes, balanceEchoes } = model;
    this.byName = { variables: named(variables, variableEchoes), balances: named(balances, balanceEchoes) };
    this.derived = derivations(model);
  }

  /** Leaves in `result` nothing that speaks of an echo, but for the entries past the declared ones. */
  report(reported: Reported, pace: number, result: SampleResult): void {
    const { variables, variableEchoes } = this.model;
    const { measurementTest } = result;
    variableEchoes.forEach(({ source }, k) => {
      const own = measurementTest[source];
      if (Number.isNaN(own)) measurementTest[source] = measurementTest[variables.length - variableEchoes.length + k];
    });
    const faults = result.faults.map((fault) => this.likeliest(fault));
    this.carryBack(faults, result);
    result.faults = faults.flatMap((found) => {
      if (this.isRepeat(reported, found, pace)) return [];
      const fault = this.atSource(found, pace);
      const [{ id, ended }, key] = [fault, keyOf(fault)];
      const others = reported.filter((last) => last.id !== id && (last.key !== key || last.endedIndex === Infinity));
      const causes = causesOf(found).map(({ kind, target, size }) => ({ kind, target, size }));
      reported.splice(0, reported.length, ...others, { id, key, causes, endedIndex: ended?.index ?? Infinity });
      return fault;
    });
  }

  private echoOf({ kind, target }: Alternative): Echo | undefined {
    return this.byName[kind === "leak" ? "balances" : "variables"].get(target);
  }

  /** In samples. */
  private lagOf(cause: Alternative, pace: number): number {
    return Math.round((this.echoOf(cause)?.seconds ?? 0) / pace || 0);
  }

  /** A bias in readings that were checked when they were taken would have been found then, so another cause goes first. */
  private likeliest(fault: FaultRecord): FaultRecord {
    const wasChecked = fault.kind === "bias" && this.classes[this.echoOf(fault)?.source ?? -1] === "redundant";
    const other = wasChecked && fault.alternatives.find((alternative) => !this.echoOf(alternative));
    if (!other) return fault;
    const { id, onset, detected, ended, sizeSigma, alternatives, ...own } = fault;
    const rest = [own, ...alternatives.filter((alternative) => alternative !== other)];
    const sigma = sizeSigma * (Math.abs(other.size / own.size) || 1);
    return { id, ...other, sizeSigma: sigma, onset, detected, ended, alternatives: rest };
  }

  /** A fault that was found in a meter's past readings is in its present ones too, and in what is worked out from them. */
  private carryBack(faults: FaultRecord[], { estimate, variance }: SampleResult): void {
    const { variables, balances } = this.model;
    const open = faults.filter(({ ended }) => !ended);
    const settled = new Set(open.flatMap(({ kind, target }) => (kind === "leak" ? [] : target)));
    const changes = new Map<number, { shift: number; doubt: number }>();
    for (const fault of open) {
      for (const cause of causesOf(fault).filter(({ kind }) => kind !== "leak")) {
        const i = this.echoOf(cause)?.source;
        if (i === undefined || settled.has(variables[i].name) || changes.has(i)) continue;
        const [isNamed, isChecked] = [cause === fault, this.classes[i] === "redundant"];
        if (isChecked && !isNamed) continue;
        const { min = -Infinity, max = Infinity } = variables[i];
        const { kind, size, relativeSize } = cause;
        const corrected = relativeSize === undefined ? estimate[i] - size : estimate[i] / (1 + relativeSize);
        const canMove = this.correctsFaults && isNamed && !isChecked && kind === "bias" && estimate[i] !== 0;
        const shift = canMove && corrected >= min && corrected <= max ? corrected - estimate[i] : 0;
        const isSure = shift !== 0 && fault.alternatives.length === 0;
        changes.set(i, { shift, doubt: Math.hypot(fault.sizeSigma, isSure ? 0 : size) });
      }
    }
    if (changes.size === 0) return;
    const rates = new Float64Array(estimate.length);
    for (const [j, b] of this.derived) {
      const { terms } = balances[b].linearise?.(estimate, rates) ?? balances[b];
      const change = { shift: 0, doubt: 0 };
      for (const [i, weight] of entriesOf(terms, -1 / valueAt(terms, j))) {
        const { shift = 0, doubt = 0 } = changes.get(i) ?? {};
        change.shift += weight * shift || 0;
        change.doubt += Math.abs(weight) * doubt || 0;
      }
      const { min = -Infinity, max = Infinity } = variables[j];
      if (!(estimate[j] + change.shift >= min && estimate[j] + change.shift <= max))
        [change.shift, change.doubt] = [0, Math.hypot(change.shift, change.doubt)];
      changes.set(j, change);
    }
    for (const [i, { shift, doubt }] of changes)
      [estimate[i], variance[i]] = [estimate[i] + shift, variance[i] + doubt ** 2];
  }

  private renamed<T extends Alternative>(found: T): T {
    const echo = this.echoOf(found);
    const all = this.model[found.kind === "leak" ? "balances" : "variables"];
    return echo ? { ...found, target: all[echo.source].name } : found;
  }

  private atSource(fault: FaultRecord, pace: number): FaultRecord {
    const seconds = this.echoOf(fault)?.seconds ?? 0;
    const index = Math.max(fault.onset.index - this.lagOf(fault, pace), 0);
    const onset = { index, time: fault.onset.time - Math.round(1000 * seconds) };
    const own = this.renamed(fault);
    const others = new Map(
      fault.alternatives.map((other) => this.renamed(other)).map((other) => [keyOf(other), other]),
    );
    others.delete(keyOf(own));
    return { ...own, onset, alternatives: [...others.values()] };
  }

  /**
   * A meter that stands in two balances at different times shows one fault twice, perhaps under a look-alike's name.
   * The first to be found is kept.
   */
  private isRepeat(reported: Reported, found: FaultRecord, pace: number): boolean {
    if (reported.some(({ id }) => id === found.id)) return false;
    return causesOf(found).some((cause) => {
      const onset = found.onset.index - this.lagOf(cause, pace);
      // Two names that agree need not agree in size, which moves with the flow.
      const isSame = (other: Alternative, k: number): boolean =>
        other.target !== cause.target &&
        keyOf(this.renamed(other)) === keyOf(this.renamed(cause)) &&
        ((cause === found && k === 0) || Math.abs(cause.size - other.size) < Math.abs(other.size) / 2);
      return reported.some(({ causes, endedIndex }) => onset < endedIndex && causes.some(isSame));
    });
  }
}
