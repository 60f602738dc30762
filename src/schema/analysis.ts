import { z } from "@hono/zod-openapi";
import { real } from "./common";
import { ModelSchema } from "./model";
import { FaultKindSchema, VariableClassSchema, WarningSchema } from "./reply";

export const AnalyzeRequestSchema = z
  .strictObject({
    model: ModelSchema,
    interval: real()
      .min(1e-6)
      .max(1e12)
      .optional()
      .describe("Seconds over which tanks close; one `timeUnit` when absent."),
  })
  .openapi("AnalyzeRequest");

const figure = (description: string): z.ZodNullable<z.ZodNumber> => real().nullable().describe(description);

const VariableAnalysisSchema = z
  .object({
    class: VariableClassSchema,
    sigma: figure("The standard deviation of a reading, tolerance included."),
    estimateSigma: figure("The standard deviation of the estimate from one sample."),
    sigmaReduction: figure("1 − estimateSigma / sigma."),
    detectableBias: figure("The smallest bias that one sample shows nine times in ten."),
  })
  .openapi("VariableAnalysis");

const BalanceAnalysisSchema = z
  .object({
    detectableLeak: figure("The smallest leak that one sample shows nine times in ten."),
    statement: z.string().describe("What it claims and what it would show, in plain words."),
  })
  .openapi("BalanceAnalysis");

const RepeatedBalanceSchema = z
  .object({ balance: z.string(), others: z.array(z.string()) })
  .openapi("RepeatedBalance", { description: "A balance whose variables repeat a combination of others." });

const PossibleFaultSchema = z
  .object({ kind: FaultKindSchema, target: z.string().describe("A balance for a leak, otherwise a variable.") })
  .openapi("PossibleFault");

const LookAlikesSchema = z
  .object({ faults: z.array(PossibleFaultSchema) })
  .openapi("LookAlikes", { description: "Faults that the balances cannot tell apart." });

const NewMeterSchema = z
  .object({
    variable: z.string().describe("For a measured variable, the new meter is a second one."),
    sigma: real().describe("The standard deviation assumed for the new meter."),
    madeObservable: z.array(z.string()),
    madeRedundant: z.array(z.string()),
    varianceReduction: real().describe("The mean share by which the variances of today's estimates would fall."),
  })
  .openapi("NewMeter");

export const AnalyzeReplySchema = z
  .object({
    summary: z.array(z.string()).describe("What the meters can and cannot tell, in plain sentences."),
    degreesOfFreedom: z.int().describe("The number of independent checks on the readings."),
    variables: z.record(z.string(), VariableAnalysisSchema),
    balances: z.record(z.string(), BalanceAnalysisSchema),
    dependentBalances: z.array(RepeatedBalanceSchema).describe("They add nothing, and do no harm."),
    contradictoryBalances: z.array(RepeatedBalanceSchema).describe("The other figures leave these out."),
    contradictoryBounds: z.array(z.string()).describe("Variables whose bounds the balances do not allow."),
    lookAlikes: z.array(LookAlikesSchema),
    newMeters: z.array(NewMeterSchema).describe("Up to five places for one more meter, the most helpful first."),
    warnings: z.array(WarningSchema),
  })
  .openapi("AnalyzeReply");

export type AnalyzeRequest = z.infer<typeof AnalyzeRequestSchema>;
export type AnalyzeReply = z.infer<typeof AnalyzeReplySchema>;
export type NewMeter = z.infer<typeof NewMeterSchema>;
