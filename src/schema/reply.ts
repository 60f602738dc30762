import { z } from "@hono/zod-openapi";
import { real, sampleTimes, series } from "./common";
import { MethodSchema } from "./options";

export const VariableClassSchema = z
  .enum(["redundant", "non-redundant", "observable", "unobservable"])
  .openapi("VariableClass", { description: "The first two are measured, the others are not." });

const TestSchema = z
  .object({ statistic: series(), threshold: real() })
  .openapi("TestSeries", { description: "A test fires when the size of its statistic reaches the threshold." });

export const VariableResultSchema = z
  .object({
    class: VariableClassSchema,
    reading: series().optional().describe("The reading as it was understood; only with `?readings=true`."),
    filtered: series().describe("The readings after the wavelet filter."),
    waveletLevel: z.array(z.int().nullable()).describe("j*, the level at which the wavelet filter cut."),
    noiseVariance: series().describe("The variance of the instrument's noise."),
    estimate: series().describe("The reconciled value."),
    variance: series().describe("The variance of the estimate."),
    measurementTest: TestSchema,
    outliers: z.array(z.int()).describe("Indices of the readings taken for spikes."),
  })
  .openapi("VariableResult");

const BalanceResultSchema = z.object({ nodalTest: TestSchema }).openapi("BalanceResult");

export const GlobalTestSchema = z
  .object({ statistic: series(), degreesOfFreedom: z.array(z.int().nullable()), pValue: series() })
  .openapi("GlobalTest", { description: "A χ² test of everything together, at each sample." });

export const FaultKindSchema = z
  .enum(["bias", "leak", "frozen"])
  .openapi("FaultKind", { description: "A meter reads wrong, a balance loses or gains, or a meter is stuck." });

const explanationFields = {
  kind: FaultKindSchema,
  target: z.string().describe("A balance for a leak, otherwise a variable."),
  size: real().describe("Reading minus truth; for a leak, the loss per `timeUnit`."),
  relativeSize: real()
    .optional()
    .describe(
      "Reading / truth − 1, for a bias that is a share of the reading. `size` is then the error when it last ran.",
    ),
  relativeSizeSigma: real().optional().describe("The standard deviation of `relativeSize`."),
};

const AlternativeSchema = z
  .object(explanationFields)
  .openapi("Alternative", { description: "Another fault that would explain the same readings." });

const timeOf = (index: string): z.ZodOptional<z.ZodString> =>
  z.string().optional().describe(`The ISO 8601 time of \`${index}\`, when times are known.`);

export const FaultSchema = z
  .object({
    id: z.string().describe("Stays the same for as long as the fault lasts."),
    ...explanationFields,
    sizeSigma: real().describe("The standard deviation of `size`."),
    onsetIndex: z.int().describe("The sample at which it most likely began."),
    detectedIndex: z.int().describe("The sample at which it was first reported."),
    endedIndex: z.int().optional().describe("Absent while it lasts."),
    onsetTime: timeOf("onsetIndex"),
    detectedTime: timeOf("detectedIndex"),
    endedTime: timeOf("endedIndex"),
    alternatives: z.array(AlternativeSchema),
  })
  .openapi("Fault");

// A generated Python class named Warning would hide the built-in one.
export const WarningSchema = z
  .object({ code: z.string(), message: z.string() })
  .openapi("Notice", { description: "A warning. Branch on its `code`; its `message` is for people." });

export const ReconcileReplySchema = z
  .object({
    method: MethodSchema,
    firstIndex: z.int().describe("The index of this reply's first sample."),
    time: sampleTimes(),
    variables: z.record(z.string(), VariableResultSchema),
    balances: z.record(z.string(), BalanceResultSchema),
    globalTest: GlobalTestSchema,
    faults: z.array(FaultSchema),
    warnings: z.array(WarningSchema),
  })
  .openapi("ReconcileReply");

export type VariableClass = z.infer<typeof VariableClassSchema>;
export type FaultKind = z.infer<typeof FaultKindSchema>;
export type Alternative = z.infer<typeof AlternativeSchema>;
export type Fault = z.infer<typeof FaultSchema>;
export type Warning = z.infer<typeof WarningSchema>;
export type ReconcileReply = z.infer<typeof ReconcileReplySchema>;
