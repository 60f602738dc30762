import * as wls from "../../estimation/least-squares";
import { countTests, type Glr, MOST_OPEN_FAULTS, SampleProblem, sidakThreshold } from "../../faults/compensation";
import { dropFaultsOf } from "../../faults/ledger";
import { classify } from "../../model/classify";
import type { Sample } from "../../model/samples";
import type { Model } from "../../model/types";
import { chiSquareTail } from "../../numeric/distributions";
import type { MethodFactory, MethodFacts, OnlineMethod, SampleResult } from "../method";
import { boundWarnings } from "../warnings";
import { FaultTracker, type FaultTrackerState } from "./faults";
import { Instruments, type InstrumentsState } from "./instruments";
import { type Block, LongPeriods } from "./long-periods";
import * as warnings from "./warnings";

interface State {
  instruments: InstrumentsState;
  books: wls.Books;
  faults: FaultTrackerState;
  blocks: Block[];
}

/** Weighted least squares on each sample by itself. docs/steady-state.md describes it. */
class SteadyState implements OnlineMethod<State> {
  readonly facts: MethodFacts;
  private readonly network: wls.Network;
  private readonly instruments: Instruments;
  private readonly tracker: FaultTracker;
  private readonly longPeriods: LongPeriods;

  constructor(
    model: Model,
    private readonly correctsFaults: boolean,
    significance?: number,
  ) {
    const classes = classify(model);
    this.network = wls.networkOf(model);
    const tests = countTests(this.network, classes);
    this.facts = {
      classes,
      measurementThreshold: sidakThreshold(tests.meters, significance),
      nodalThreshold: sidakThreshold(tests.nodes, significance),
    };
    this.instruments = new Instruments(this.network);
    this.tracker = new FaultTracker(this.network, this.instruments, tests.faults, significance);
    this.longPeriods = new LongPeriods(this.network);
  }

  start(): State {
    const values = new Float64Array(this.network.n).fill(Number.NaN);
    const unknown = { values, variances: values };
    const books = { readings: wls.copyOf(unknown), estimates: wls.copyOf(unknown), pace: 0 };
    return { instruments: this.instruments.start(), books, faults: this.tracker.start(), blocks: [] };
  }

  step(state: State, sample: Sample, result: SampleResult): void {
    const { network, instruments, tracker } = this;
    const { books } = state;
    [instruments.state, tracker.state] = [state.instruments, state.faults];
    network.systems.meter.beginSample();
    const { fresh, current, isAssumed } = instruments.weigh(sample, result);
    const opening = wls.openingOf(network, books, fresh, sample.elapsed);
    if (isAssumed) result.warnings.push(warnings.sigmaAssumed(network.model.variables.filter(wls.lacksSigma)));
    if ((opening?.tanks.length ?? 0) < network.tanks.length) result.warnings.push(warnings.TANKS_OPEN);

    // Tests rest on fresh readings alone.
    const near = books.estimates.values.some(Number.isFinite) ? books.estimates.values : undefined;
    const tested = new SampleProblem(network, fresh, opening, near);
    wls.testNodes(network, fresh, opening, result.nodalTest);
    if (!network.isLinear) tested.solve(this.correctsFaults ? tracker.hypotheses : []);
    const now = { index: sample.index, time: sample.time };
    const wereOpen = tracker.hypotheses;
    const present = tracker.step(tested, now, isAssumed, result.outlier);
    if (present) reportTests(tested.compensate([]).glr, fresh.values, result);
    if (tracker.hypotheses.length >= MOST_OPEN_FAULTS) result.warnings.push(warnings.TOO_MANY_FAULTS);
    this.estimate(tested, current, opening && wls.bookedOpening(network, opening, books), present ?? [], books, result);

    books.readings = wls.copyOf(fresh);
    for (const i of present ?? []) if (network.stocks.has(i)) books.readings.values[i] = Number.NaN;
    books.estimates = wls.copyOf({ values: result.estimate, variances: result.variance });
    const { elapsed } = sample;
    if (elapsed > 0) books.pace = books.pace > 0 ? books.pace * (elapsed / books.pace) ** 0.25 : elapsed;

    // The books take a zero at its word, so what they lose that way must be found.
    const booked = { ...books, readings: instruments.withStopsFixed(books.readings) };
    const open = [...wereOpen, ...tracker.hypotheses];
    for (const [block, problem] of this.longPeriods.add(state.blocks, present && opening, booked, now, open))
      tracker.review(block, problem, now);
    result.faults = tracker.records;
  }

  expectSamples(count: number): void {
    this.network.systems.meter.expect(count);
  }

  recalibrate({ instruments: { meters, previous }, books, faults, blocks }: State, i: number): void {
    blocks.length = 0;
    dropFaultsOf(faults.ledger, i);
    faults.test.cusum.fill(0);
    meters.repeats[i] = 0;
    meters.last[i] = previous[i] = books.readings.values[i] = books.estimates.values[i] = Number.NaN;
  }

  /** Estimates also use held values and the stocks already reported, and leave stopped flows at zero. */
  private estimate(
    tested: SampleProblem,
    current: wls.Snapshot,
    opening: wls.BookedOpening | undefined,
    present: number[],
    books: wls.Books,
    result: SampleResult,
  ): void {
    const { network, instruments } = this;
    const { faults, known } = this.tracker.corrections(present, current.values);
    const allowedFor = this.correctsFaults ? faults : [];
    const solve = (readings: wls.Snapshot): [fit: wls.PeriodFit, isCorrected: boolean] => {
      const isSame = !opening && readings === tested.closing && known.size === 0;
      const problem = isSame ? tested : new SampleProblem(network, readings, opening, tested.near, known);
      const isAdmitted = allowedFor.length === 0 || problem.admits(allowedFor);
      return [problem.solve(isAdmitted ? allowedFor : []), isAdmitted];
    };
    const stopped = instruments.withStopsFixed(current);
    let [fit, isCorrected] = solve(stopped);
    // A balance or a bound may forbid a zero.
    if (stopped !== current && (fit.unmet || fit.conflicting.length > 0)) [fit, isCorrected] = solve(current);
    if (!isCorrected) result.warnings.push(warnings.FAULTS_UNCORRECTED);
    const { z, system, unmet, active, conflicting } = fit;
    if (unmet) result.warnings.push(warnings.notConverged(network, unmet));
    else {
      result.variance.set(system.estimateVariances(network.n));
      for (const stock of opening?.booked ?? []) wls.addStockError(system, stock, books, result.variance);
      for (let i = 0; i < network.n; i++) {
        if (!system.undetermined.has(i)) result.estimate[i] = z[i];
        if (stopped.variances[i] === 0 && z[i] === 0) result.variance[i] += instruments.trickleVariance(i);
      }
      const shown = active.filter((i) => !system.undetermined.has(i));
      result.warnings.push(...boundWarnings(network.model, { active: shown, conflicting }));
      result.warnings.push(...warnings.noFlow(network, fit.dryUnits));
      if (fit.isStrained) result.warnings.push(warnings.boundStrained(network, active));
    }
    result.warnings.push(...warnings.stockWarnings(network, opening?.restated ?? []));
  }
}

function reportTests({ misfit, freedom, score, information }: Glr, readings: Float64Array, result: SampleResult): void {
  result.degreesOfFreedom = freedom;
  if (freedom === 0) return;
  result.globalStatistic = misfit;
  result.pValue = chiSquareTail(misfit, freedom);
  readings.forEach((reading, i) => {
    if (information[i] > 0 && !Number.isNaN(reading)) result.measurementTest[i] = score[i] / Math.sqrt(information[i]);
  });
}

export const steadyState: MethodFactory = (model, { correctFaults = true, significance }) =>
  new SteadyState(model, correctFaults, significance);
