import { classify } from "../../model/classify";
import type { Sample } from "../../model/samples";
import type { Model } from "../../model/types";
import { chiSquareTail } from "../../numeric/distributions";
import type { Options } from "../../schema/options";
import type { RobustFilterState } from "../../signal/robust-wavelet/state";
import type { MethodFactory, MethodFacts, OnlineMethod, SampleResult } from "../method";
import { boundWarnings } from "../warnings";
import { type CounterState, startCounters, widenAfterGaps } from "./counters";
import type { Evidence } from "./evidence";
import { countTests, thresholdFor } from "./evidence/levels";
import { testNodes } from "./evidence/nodal";
import { FaultFinder, type FaultState, type Inquiry, MOST_FAULTS } from "./faults";
import { hypothesisOf } from "./faults/open-fault";
import { type Flowsheet, flowsheetOf } from "./flowsheet";
import { type Books, notePace, openingOf } from "./period/opening";
import { addStockError, bookedOpening } from "./period/stocks";
import { copyOf, noReadings } from "./readings";
import { SampleProblem } from "./sample-problem";
import type { Fit } from "./solve";
import { lacksSigma, Uncertainty } from "./uncertainty";
import {
  boundStrained,
  FAULTS_UNCORRECTED,
  noFlow,
  notConverged,
  sigmaAssumed,
  stockWarnings,
  TANKS_OPEN,
  TOO_MANY_FAULTS,
} from "./warnings";

interface State {
  noise: RobustFilterState;
  counters: CounterState;
  books: Books;
  faults: FaultState;
}

/** Weighted least squares on each sample by itself. docs/steady-state.md describes it. */
class SteadyState implements OnlineMethod<State> {
  readonly facts: MethodFacts;
  private readonly sheet: Flowsheet;
  private readonly uncertainty: Uncertainty;
  private readonly finder: FaultFinder;
  private readonly correctsFaults: boolean;

  constructor(model: Model, options: Options) {
    const measured = model.variables.map((variable) => variable.measured);
    const classes = classify(model, measured);
    this.sheet = flowsheetOf(model);
    const tests = countTests(this.sheet, classes);
    this.facts = {
      classes,
      measurementThreshold: thresholdFor(tests.meters),
      nodalThreshold: thresholdFor(tests.nodes),
    };
    this.uncertainty = new Uncertainty(model.variables, options);
    this.finder = new FaultFinder(this.sheet, tests.faults);
    this.correctsFaults = options.correctFaults ?? true;
  }

  start(): State {
    const books = { readings: noReadings(this.sheet.n), estimates: noReadings(this.sheet.n), pace: 0 };
    return {
      noise: this.uncertainty.start(),
      counters: startCounters(this.sheet.n),
      books,
      faults: this.finder.start(),
    };
  }

  step({ noise, counters, books, faults }: State, sample: Sample, result: SampleResult): void {
    const { sheet } = this;
    sheet.systems.meter.beginSample();
    const { fresh, current, isAssumed } = this.uncertainty.weigh(noise, sample);
    result.noiseVariance.set(current.variances);
    widenAfterGaps(counters, sheet.model.variables, fresh);
    const opening = openingOf(sheet, books, fresh, sample.elapsed);
    if (isAssumed) result.warnings.push(sigmaAssumed(sheet.model.variables.filter(lacksSigma)));
    if ((opening?.tanks.length ?? 0) < sheet.tanks.length) result.warnings.push(TANKS_OPEN);

    // Tests rest on fresh readings alone; estimates also use held values and the stocks already reported.
    const near = books.estimates.values.some(Number.isFinite) ? books.estimates.values : undefined;
    const tested = new SampleProblem(sheet, fresh, opening, near);
    testNodes(sheet, fresh, opening, result.nodalTest);
    const now = { index: sample.index, time: sample.time };
    const present = this.diagnose(faults, { now, problem: tested, isWary: isAssumed }, result);
    const stocks = opening && bookedOpening(sheet, opening, books);
    const unchecked = this.finder.unchecked(faults, present);
    const isSame = !stocks && current === fresh && unchecked.size === 0;
    const problem = isSame ? tested : new SampleProblem(sheet, current, stocks?.opening, tested.near, unchecked);
    const allowedFor = this.correctsFaults ? [...present, ...unchecked.keys()] : [];
    const isAdmitted = allowedFor.length === 0 || problem.admits(allowedFor);
    if (!isAdmitted) result.warnings.push(FAULTS_UNCORRECTED);
    this.reportEstimates(problem.solve(isAdmitted ? allowedFor : []), books, stocks?.booked ?? [], result);
    result.warnings.push(...stockWarnings(sheet, stocks?.restated ?? []));

    books.readings = copyOf(fresh);
    for (const i of present) if (sheet.stocks.has(i)) books.readings.values[i] = Number.NaN;
    books.estimates = copyOf({ values: result.estimate, variances: result.variance });
    notePace(books, sample.elapsed);
  }

  expectSamples(count: number): void {
    this.sheet.systems.meter.expect(count);
  }

  recalibrate({ books, faults }: State, variable: number): void {
    faults.open = faults.open.filter((fault) => hypothesisOf(fault) !== variable);
    faults.watch.pressure.fill(0);
    faults.motion.last[variable] = books.readings.values[variable] = books.estimates.values[variable] = Number.NaN;
  }

  /** Reports the tests and the faults, and returns the hypotheses that the estimates should allow for. */
  private diagnose(state: FaultState, inquiry: Inquiry, result: SampleResult): number[] {
    const { problem } = inquiry;
    if (!this.sheet.isLinear) problem.solve(this.correctsFaults ? state.open.map(hypothesisOf) : []);
    const verdict = this.finder.step(state, inquiry);
    if (verdict) reportTests(problem.explain([]).evidence, problem.closing.values, result);
    result.faults = [...(verdict?.ended ?? []), ...this.finder.report(state)];
    for (const i of verdict?.spikes ?? []) result.outlier[i] = 1;
    if (state.open.length >= MOST_FAULTS) result.warnings.push(TOO_MANY_FAULTS);
    return verdict?.present ?? [];
  }

  private reportEstimates(fit: Fit, books: Books, booked: number[], result: SampleResult): void {
    const { sheet } = this;
    const { z, system, unmet, active, conflicting, dryUnits, isStrained } = fit;
    if (unmet) {
      result.warnings.push(notConverged(sheet, unmet));
      return;
    }
    result.variance.set(system.estimateVariances(sheet.n));
    for (const stock of booked) addStockError(system, stock, books, result.variance);
    for (let i = 0; i < sheet.n; i++) if (!system.undetermined.has(i)) result.estimate[i] = z[i];
    const shown = active.filter((i) => !system.undetermined.has(i));
    result.warnings.push(...boundWarnings(sheet.model, { active: shown, conflicting }), ...noFlow(sheet, dryUnits));
    if (isStrained) result.warnings.push(boundStrained(sheet, active));
  }
}

function reportTests(
  { misfit, freedom, score, information }: Evidence,
  readings: Float64Array,
  result: SampleResult,
): void {
  result.degreesOfFreedom = freedom;
  if (freedom === 0) return;
  result.globalStatistic = misfit;
  result.pValue = chiSquareTail(misfit, freedom);
  for (let i = 0; i < readings.length; i++) {
    if (information[i] > 0 && !Number.isNaN(readings[i]))
      result.measurementTest[i] = score[i] / Math.sqrt(information[i]);
  }
}

export const steadyState: MethodFactory = (model, options) => new SteadyState(model, options);
