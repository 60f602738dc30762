import { z } from "@hono/zod-openapi";
import { byName, name, real } from "./common";

export const TimeUnitSchema = z.enum(["second", "minute", "hour", "day"]).openapi("TimeUnit", {
  description: "The unit of time that rates are per; `second` when absent.",
});

const unit = (): z.ZodOptional<z.ZodString> => z.string().max(200).optional();
const density = (): z.ZodOptional<z.ZodNumber> => real().positive().optional();
const column = (): z.ZodOptional<z.ZodArray<z.ZodNumber>> => z.array(real()).min(2).max(10_000).optional();

const ToleranceSchema = z
  .strictObject({
    absolute: real().min(0).optional().describe("In the variable's unit."),
    relative: real().min(0).optional().describe("As a fraction of the reading: 0.02 is 2%."),
  })
  .openapi("Tolerance", { description: "The steady error that a healthy instrument may have." });

const RangeSchema = z
  .strictObject({ min: real().optional(), max: real().optional() })
  .openapi("Range", { description: "The instrument's span. A reading outside it is no reading." });

export const NoiseSchema = z
  .strictObject({ ar: z.array(real()).max(8).optional(), ma: z.array(real()).max(8).optional() })
  .openapi("Noise", { description: "Coefficients of v(t) = Σ ar·v(t−i) + a(t) − Σ ma·a(t−j). Note the minus." });

export const VariableSchema = z
  .strictObject({
    sigma: real().positive().optional().describe("Standard deviation of the whole noise. Learned when absent."),
    relativeSigma: real()
      .positive()
      .optional()
      .describe("As a fraction of the reading; adds to `sigma` in quadrature."),
    tolerance: ToleranceSchema.optional(),
    noise: NoiseSchema.optional(),
    measured: z.boolean().optional().describe("`false` when the variable has no instrument."),
    start: real().optional().describe("A first guess for nonlinear solving."),
    min: real().optional().describe("Lower bound on the estimate."),
    max: real().optional().describe("Upper bound on the estimate."),
    range: RangeSchema.optional(),
    cutOff: real()
      .min(0)
      .optional()
      .describe("Below this the meter reads zero. When absent, a zero is a stopped stream."),
    sampling: z
      .enum(["instant", "average", "counter", "amount"])
      .optional()
      .describe(
        "What a reading is: the value at its stamp (the default), the mean up to it, a totaliser's count, or the quantity since the sample before.",
      ),
    blankIsZero: z.boolean().optional().describe("A gap means that nothing moved."),
    rollover: real().positive().optional().describe("The count at which a totaliser wraps to zero."),
    timeConstant: real().positive().optional().describe("In `timeUnit`; sets the integral approach's cut-off."),
    tag: name().optional().describe("The variable's name in the SCADA system."),
    unit: unit().describe("A label, unless the model sets `convertUnits`."),
    density: density().describe("In kg/m³, for a balance in which mass and volume meet."),
    holdFor: real().min(0).optional().describe("Seconds for which a report-by-exception value stays current."),
  })
  .openapi("Variable");

const TankSchema = z
  .strictObject({
    level: name().describe("The variable that gauges it."),
    levels: column().describe("A strapping table's levels, in order and in the level's unit."),
    volumes: column().describe("The inventory at each of `levels`."),
    shape: z.enum(["vertical-cylinder", "horizontal-cylinder", "sphere"]).optional(),
    diameter: real().positive().optional().describe("In the level's unit."),
    length: real().positive().optional().describe("Of a cylinder, in the level's unit."),
    volumeUnit: unit().describe("That of `volumes` under `convertUnits`; m³ when absent."),
    density: density().describe("In kg/m³, for a balance in which mass and volume meet."),
  })
  .openapi("Tank", { description: "An inventory as a curve of its level, by a table or by a shape." });

export const BalanceSchema = z
  .strictObject({
    name: name().optional().describe("`balance1`, `balance2` and so on when absent."),
    in: z.array(name()).optional(),
    out: z.array(name()).optional(),
    holdup: byName(real()).optional().describe("Coefficients of the variables that make up the inventory."),
    terms: byName(real()).optional().describe("Coefficients of further variables on the right side."),
    constant: real().optional(),
    tanks: z.array(TankSchema).optional(),
    components: z
      .array(name())
      .optional()
      .describe("Also balances each stream times its variable `<stream>.<component>`."),
    equation: z
      .string()
      .max(10_000)
      .optional()
      .describe("The balance as text, in place of all the fields above but `name`."),
    delays: byName(real().min(0).max(1e9)).optional().describe("Seconds that a member takes to reach the balance."),
    unit: unit().describe("That of its leak and `constant` under `convertUnits`; its first member's when absent."),
  })
  .openapi("Balance", { description: "d/dt Σ holdup = Σ in − Σ out + Σ terms + constant, or an `equation`." });

const CorrelationSchema = z
  .strictObject({ between: z.array(name()).length(2), coefficient: real().gt(-1).lt(1) })
  .openapi("Correlation", { description: "The correlation between two instruments' errors." });

export const ModelSchema = z
  .strictObject({
    timeUnit: TimeUnitSchema.optional(),
    convertUnits: z.boolean().optional().describe("`true` makes each `unit` count in `in`, `out` and `tanks`."),
    variables: byName(VariableSchema),
    balances: z.array(BalanceSchema),
    correlations: z.array(CorrelationSchema).optional(),
  })
  .openapi("Model", { description: "A flowsheet." });

export type TimeUnit = z.infer<typeof TimeUnitSchema>;
export type VariableSpec = z.infer<typeof VariableSchema>;
export type TankSpec = z.infer<typeof TankSchema>;
export type BalanceSpec = z.infer<typeof BalanceSchema>;
export type ModelSpec = z.infer<typeof ModelSchema>;
