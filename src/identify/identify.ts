import { SECONDS_PER_UNIT } from "../model/compile";
import type { SampleTable } from "../model/samples";
import { mean, meanSquare, shifted, standardDeviation } from "../numeric/statistics";
import { less, present } from "../numeric/vector";
import { impossible } from "../problem";
import type { IdentifyReply, IdentifyRequest, ProcessResponse, RelayTest } from "../schema/identify";
import type { Warning } from "../schema/reply";
import { type Prepared, prepareExperiment } from "./experiment/prepare";
import type { Input, ScaledSignal } from "./experiment/signals";
import { type Account, type Fitter, fitByLags, type OutputFit, stepOf } from "./models/fit";
import { fitNoise } from "./models/noise";
import { isResponding } from "./models/refine";
import { type Cycle, cycleOf, fitRelay } from "./models/relay";
import { settlingTime, type Transfer, ultimatePoint } from "./models/transfer";

const BLOCKS = 16;
const MOST_POINTS = 300;
const POOR_FIT = 0.3;
const MOST_GAIN_ERROR = 0.25;
const ROUGH_GAIN: Warning = {
  code: "rough-gain",
  message:
    "The model leaves a pattern in the errors. It holds near the cycle's period, but its steady gain may be far out.",
};

type Qualities = Record<"free" | "first" | "second", number | null>;

/** One output's fit, with what is needed to put it in the user's units. */
interface Learned {
  output: ScaledSignal;
  fit: OutputFit;
  qualities: Qualities;
  /** The length of a sample in `timeUnit`. */
  tick: number;
}

/** Fits again without every fourth of sixteen blocks, and sees how well each account predicts those. */
function heldOutQualities(fitter: Fitter, inputs: Input[], { values }: ScaledSignal, fitted: Float64Array): Qualities {
  const isHeldOut = (t: number): boolean => Math.floor((t * BLOCKS) / values.length) % 4 === 3;
  const training = values.map((value, t) => (isHeldOut(t) ? Number.NaN : value));
  const trained = fitter(inputs, training);
  const qualityOf = ({ shares }: Account): number | null => {
    const offset = mean(present(less(trained.output, shares)));
    const errors = shifted(present(less(fitted, shares).filter((_, t) => isHeldOut(t))), -offset);
    // The output has unit variance.
    const quality = 1 - Math.sqrt(meanSquare(errors));
    return Number.isFinite(quality) ? quality : null;
  };
  return { free: qualityOf(trained.free), first: qualityOf(trained.first), second: qualityOf(trained.second) };
}

function unknownResponse(input: string, output: string): ProcessResponse {
  const firstOrder = { gain: null, timeConstant: null, deadTime: null, fit: null };
  const curves = { elapsed: [], step: [], impulse: [], fit: null };
  return { input, output, firstOrder, secondOrder: { ...firstOrder, damping: null }, gainSigma: null, ...curves };
}

function responseOf({ output, fit, qualities, tick }: Learned, input: Input, i: number): ProcessResponse {
  const units = output.scale / input.scale;
  const [first, second] = [fit.first.paths[i], fit.second.paths[i]];
  const common = ({ gain, deadTime }: Transfer): { gain: number; deadTime: number } => ({
    gain: gain * units,
    deadTime: deadTime * tick,
  });
  const length = Math.ceil(Math.min(fit.output.length, Math.max(10, settlingTime(first), settlingTime(second))));
  const stride = Math.ceil(length / MOST_POINTS);
  const step = [...stepOf(fit.free, i, length + 1).filter((_, t) => t % stride === 0)].map((value) => value * units);
  const root = Math.sqrt(second.ratio);
  return {
    input: input.name,
    output: output.name,
    firstOrder: { ...common(first), timeConstant: first.lag * tick, fit: qualities.first },
    secondOrder: {
      ...common(second),
      timeConstant: second.lag * root * tick,
      damping: 0.5 / root,
      fit: qualities.second,
    },
    gainSigma: fit.certainties[i].gainSigma * units,
    elapsed: step.map((_, k) => k * stride * tick),
    step,
    impulse: step.map((value, k) => value - (step[k - 1] ?? 0)),
    fit: qualities.free,
  };
}

/** Why the numbers of a response are not to be trusted, if they are not. */
function doubtAbout({ output, fit, tick }: Learned, input: Input, i: number): Warning | undefined {
  const { gain, deadTime, lag } = fit.first.paths[i];
  const { gainSigma, timeSigma } = fit.certainties[i];
  const isSure = gainSigma < MOST_GAIN_ERROR * Math.abs(gain) && timeSigma < (deadTime + lag + 1) / 2;
  const slope = ((gain * output.scale) / input.scale / lag / tick).toPrecision(3);
  const doubt = (code: string, why: string): Warning => ({
    code,
    message: `The response of "${output.name}" to "${input.name}" ${why}`,
  });
  if (!isResponding(fit.certainties[i]))
    return doubt(
      "no-clear-response",
      "does not stand out from the noise. Either there is none, or the input moved too little.",
    );
  if (lag > fit.output.length / (isSure ? 1 : 4))
    return doubt(
      "not-settled",
      `does not settle within the window, and may integrate. It starts at ${slope} per timeUnit.`,
    );
  if (isSure) return undefined;
  return doubt("too-little-movement", "is too uncertain to state. Move the input further, more often or for longer.");
}

function fitWarnings({ output, fit, qualities }: Learned): Warning[] {
  const quality = Math.max(...Object.values(qualities).map((value) => value ?? -Infinity));
  if (quality < POOR_FIT) {
    const message = `The inputs explain little of "${output.name}": the rest is noise, or a cause that is not listed.`;
    return [{ code: "poor-fit", message }];
  }
  const message = `"${output.name}" responds in a way that second order does not capture. Go by its step responses.`;
  return "paths" in fit.best ? [] : [{ code: "beyond-second-order", message }];
}

function relayOf(cycle: Cycle, input: Input, { output, fit, tick }: Learned): RelayTest {
  const [relayHeight, amplitude] = [cycle.relayHeight * input.scale, cycle.amplitude * output.scale];
  const [path] = (fit.best === fit.first ? fit.first : fit.second).paths;
  const ultimate = isResponding(fit.certainties[0]) ? ultimatePoint(path) : undefined;
  return {
    ultimateGain: ultimate ? (ultimate.gain * input.scale) / output.scale : null,
    ultimatePeriod: ultimate ? ultimate.period * tick : null,
    apparentDeadTime: path.deadTime * tick,
    relayHeight,
    amplitude,
    period: cycle.period * tick,
    cycleGain: (4 * relayHeight) / (Math.PI * amplitude),
    asymmetry: cycle.asymmetry,
  };
}

function relayCycle({ inputs, outputs }: Prepared): Cycle {
  if (inputs.length + outputs.length === 2) return cycleOf(inputs[0].values, outputs[0].values);
  const message = "A relay test has one input, the relay's signal, and one output.";
  throw impossible("not-a-relay-test", { pointer: inputs.length > 1 ? "/inputs" : "/outputs", message });
}

/** Learns how each output responds to each input. */
export function identify(request: Omit<IdentifyRequest, "measurements">, table: SampleTable): IdentifyReply {
  const method = request.options?.method ?? "subspace";
  const prepared = prepareExperiment(table, request);
  const { inputs, outputs, moving, entangled, warnings } = prepared;
  const tick = prepared.grid.seconds / SECONDS_PER_UNIT[request.timeUnit ?? "second"];
  const cycle = method === "relay" ? relayCycle(prepared) : undefined;
  const fitter: Fitter = (signals, readings) =>
    cycle
      ? fitRelay(signals[0], readings, cycle)
      : fitByLags(method === "pls" ? method : "subspace", signals, readings);
  const reply: IdentifyReply = { method, responses: [], residuals: Object.create(null), warnings };
  for (const output of outputs) {
    if (output.scale === 0 || moving.length === 0) {
      reply.responses.push(...inputs.map(({ name }) => unknownResponse(name, output.name)));
      continue;
    }
    const fit = fitter(moving, output.values);
    const learned = { output, fit, tick, qualities: heldOutQualities(fitter, moving, output, fit.output) };
    for (const input of inputs) {
      const i = entangled.includes(input) ? -1 : moving.indexOf(input);
      const doubt = i < 0 ? undefined : doubtAbout(learned, input, i);
      if (doubt) warnings.push(doubt);
      reply.responses.push(i < 0 || doubt ? unknownResponse(input.name, output.name) : responseOf(learned, input, i));
    }
    const errors = less(fit.output, fit.best.shares);
    const sigma = output.scale * standardDeviation(present(errors));
    reply.residuals[output.name] = { sigma, noise: fitNoise(errors) };
    warnings.push(...fitWarnings(learned));
    if (cycle) reply.relay = relayOf(cycle, inputs[0], learned);
    if (cycle && reply.residuals[output.name].noise.ar?.length) warnings.push(ROUGH_GAIN);
  }
  return reply;
}
