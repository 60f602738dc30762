import { z } from "@hono/zod-openapi";
import { DEFAULT_METHOD, METHOD_NAMES } from "../registry";
import { real } from "./common";

export const MethodSchema = z
  .enum(METHOD_NAMES)
  .openapi("Method", { description: `\`${DEFAULT_METHOD}\` when absent.` });

/** The options of the wavelet stage, which several routes share. */
export const waveletFields = {
  wavelet: z
    .string()
    .max(20)
    .optional()
    .describe("`haar`, `db1` to `db10`, `sym2` to `sym10` or `dmey`; `db6` when absent."),
  window: z
    .int()
    .min(8)
    .max(256)
    .optional()
    .describe("Samples in the moving window; when absent, 36, but 22 in `integral` and 105 in `polynomial`."),
  translations: z
    .int()
    .min(1)
    .max(128)
    .optional()
    .describe("Shifts that the end-point correction averages; 12 when absent."),
  maxLevel: z
    .int()
    .min(1)
    .max(16)
    .optional()
    .describe("The deepest wavelet level; as deep as the window allows when absent."),
};

export const OutputSchema = z
  .enum(["all", "last"])
  .openapi("Output", { description: "`last` gives series that hold only the newest sample." });

export const OptionsSchema = z
  .strictObject({
    method: MethodSchema.optional(),
    ...waveletFields,
    degree: z
      .int()
      .min(0)
      .max(20)
      .optional()
      .describe("Of the flows in `polynomial`; chosen from the data when absent."),
    smooth: z.boolean().optional().describe("`true` lets an estimate use later samples of the window."),
    correctFaults: z.boolean().optional().describe("`false` reports faults and leaves the estimates alone."),
    significance: real()
      .min(1e-12)
      .max(0.5)
      .optional()
      .describe("For `steady-state`: the chance of a false alarm at which every sample is tested, such as 0.05."),
    output: OutputSchema.optional(),
  })
  .openapi("Options");

export type Options = z.infer<typeof OptionsSchema>;
