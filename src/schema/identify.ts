import { z } from "@hono/zod-openapi";
import { name, real, sampleTimes, series } from "./common";
import { MeasurementsSchema } from "./measurements";
import { NoiseSchema, TimeUnitSchema } from "./model";
import { WarningSchema } from "./reply";

const number = (meaning: string): z.ZodNullable<z.ZodNumber> => real().nullable().describe(meaning);

const processFields = {
  timeUnit: TimeUnitSchema.optional(),
  inputs: z.array(name()).min(1).describe("The names of the signals that drive the process."),
  outputs: z.array(name()).min(1).describe("The names of the signals that respond."),
};

const IdentifyMethodSchema = z
  .enum(["subspace", "pls", "relay"])
  .openapi("IdentifyMethod", { description: "`subspace` when absent." });

export const IdentifyRequestSchema = z
  .strictObject({
    ...processFields,
    measurements: MeasurementsSchema,
    options: z.strictObject({ method: IdentifyMethodSchema.optional() }).openapi("IdentifyOptions").optional(),
  })
  .openapi("IdentifyRequest");

const quality = (): z.ZodNullable<z.ZodNumber> =>
  number("1 − ‖error‖ / ‖output − its mean‖ on held-out samples, with all inputs at work: 1 is perfect.");

const firstOrderFields = {
  gain: number("Output units per input unit."),
  timeConstant: number("τ, in `timeUnit`."),
  deadTime: number("θ, in `timeUnit`."),
  fit: quality(),
};

const ResponseSchema = z
  .object({
    input: z.string(),
    output: z.string(),
    firstOrder: z.object(firstOrderFields).openapi("FirstOrder", { description: "K e^(−θs) / (τs + 1)." }),
    secondOrder: z
      .object({ ...firstOrderFields, damping: number("ζ: below 1 the response overshoots.") })
      .openapi("SecondOrder", { description: "K e^(−θs) / (τ²s² + 2ζτs + 1)." }),
    gainSigma: number("The standard error of the gain."),
    elapsed: z.array(real()).describe("Time since the input's step, in `timeUnit`."),
    step: z.array(real()).describe("The response to a unit step, at each `elapsed` time."),
    impulse: z.array(real()).describe("The response to a unit pulse that lasts from one `elapsed` time to the next."),
    fit: quality(),
  })
  .openapi("ProcessResponse", { description: "Null numbers and empty lists mean that the data cannot tell." });

const RelaySchema = z
  .object({
    ultimateGain: number("The size of the proportional gain at which the fitted model's loop just oscillates."),
    ultimatePeriod: number("The period of that oscillation, in `timeUnit`."),
    apparentDeadTime: number("In `timeUnit`."),
    relayHeight: real().describe("h: half the relay's swing."),
    amplitude: real().describe("A: half the output's swing."),
    period: real().describe("Of the cycle as it ran, in `timeUnit`."),
    cycleGain: real().describe("4h / πA, the classical estimate of the ultimate gain."),
    asymmetry: real().describe("Time high less time low, over the period: 0 for an even cycle."),
  })
  .openapi("RelayTest");

export const IdentifyReplySchema = z
  .object({
    method: IdentifyMethodSchema,
    responses: z.array(ResponseSchema),
    residuals: z
      .record(z.string(), z.object({ sigma: real(), noise: NoiseSchema }).openapi("Residual"))
      .describe("By output: what the responses leave unexplained, in the form that a model's variable takes."),
    relay: RelaySchema.optional(),
    warnings: z.array(WarningSchema),
  })
  .openapi("IdentifyReply");

export const MonitorRequestSchema = z
  .strictObject({
    ...processFields,
    reference: MeasurementsSchema,
    measurements: MeasurementsSchema,
    options: z
      .strictObject({
        method: z.enum(["subspace", "pls"]).optional().describe("How the responses are identified."),
        wavelet: z.string().max(20).optional().describe("`db5` when absent."),
        falseAlarmRate: real()
          .min(1e-6)
          .max(0.2)
          .optional()
          .describe("The share of healthy samples that may pass each limit; 0.01 when absent."),
      })
      .openapi("MonitorOptions")
      .optional(),
  })
  .openapi("MonitorRequest", { description: "`reference` is a healthy window, and `measurements` the one to judge." });

const BandSchema = z.enum(["low", "middle", "high"]).openapi("Band");

const chartFields = {
  statistic: series(),
  threshold: real().describe("The limit on the size of `statistic`."),
  shareBeyond: number("The share of the judged samples that pass the limit."),
};

const ChartSchema = z.object(chartFields).openapi("Chart");

const MonitorFaultSchema = z
  .object({
    kind: z.enum(["bias", "noise", "process-change"]).openapi("MonitorFaultKind"),
    target: z.string().describe("An input, or for `process-change` the output that shows it."),
    band: BandSchema.optional(),
    size: number("The bias (reading minus truth), the added noise's sigma, or the RMS prediction error."),
    onsetIndex: z.int(),
    onsetTime: z.string().optional(),
  })
  .openapi("MonitorFault");

export const MonitorReplySchema = z
  .object({
    time: sampleTimes(),
    components: z.int().describe("The PLS model's latent variables."),
    tSquared: ChartSchema,
    q: ChartSchema,
    predictionError: ChartSchema,
    outputs: z.record(z.string(), z.object({ predicted: series(), error: ChartSchema }).openapi("MonitoredOutput")),
    contributions: z.array(
      z
        .object({ input: z.string(), output: z.string(), band: BandSchema, ...chartFields })
        .openapi("Contribution", { description: "What one band of one input adds to one output, in its units." }),
    ),
    faults: z.array(MonitorFaultSchema),
    warnings: z.array(WarningSchema),
  })
  .openapi("MonitorReply");

export type IdentifyRequest = z.infer<typeof IdentifyRequestSchema>;
export type IdentifyReply = z.infer<typeof IdentifyReplySchema>;
export type ProcessResponse = z.infer<typeof ResponseSchema>;
export type RelayTest = z.infer<typeof RelaySchema>;
export type MonitorRequest = z.infer<typeof MonitorRequestSchema>;
export type MonitorFault = z.infer<typeof MonitorFaultSchema>;
export type Band = z.infer<typeof BandSchema>;
