import { z } from "@hono/zod-openapi";
import { name, real } from "./common";
import { ModelSchema } from "./model";
import { OptionsSchema } from "./options";
import { readerFields } from "./reader";

const CENTURY = 100 * 365.25 * 86_400;

export const PlantIdSchema = z
  .string()
  .regex(
    /^[A-Za-z0-9][\w.-]{0,127}$/,
    "up to 128 letters, digits, dots, dashes and underscores, a letter or digit first",
  )
  .openapi({ example: "column-7", description: "The plant's id." });

const PlantOptionsSchema = z
  .strictObject({
    ...OptionsSchema.shape,
    interval: real()
      .min(0.001)
      .max(CENTURY)
      .optional()
      .describe("Seconds a scan: readings in one scan make one sample. When absent, each distinct time is a sample."),
    lateness: real()
      .min(0)
      .max(CENTURY)
      .optional()
      .describe("Seconds behind the newest sample within which a late reading still counts; 60 when absent."),
    retention: real()
      .min(1)
      .max(CENTURY)
      .optional()
      .describe("Seconds of history kept, counted back from the newest sample; 90 days when absent."),
    staleAfter: real()
      .positive()
      .max(CENTURY)
      .optional()
      .describe(
        "The age in seconds past which a value is stale; three sample spacings, and at least 300, when absent.",
      ),
    ...readerFields,
  })
  .openapi("PlantOptions");

export const PlantRequestSchema = z
  .strictObject({
    id: z.string().optional().describe("Ignored, so that what GET gave can be edited and put back."),
    model: ModelSchema,
    options: PlantOptionsSchema.optional(),
  })
  .openapi("PlantRequest");

export const PlantSchema = z
  .object({ id: z.string(), model: ModelSchema, options: PlantOptionsSchema })
  .openapi("Plant");

export const PlantListSchema = z
  .object({
    plants: z.array(z.object({ id: z.string() }).openapi("PlantEntry")),
    next: z.string().optional().describe("When there are more: the value of `after` that gives them."),
  })
  .openapi("PlantList");

export const PlantStatusSchema = z
  .object({
    samples: z.int().describe("Since the plant was made, whether still kept or not."),
    oldestTime: z.string().optional().describe("Of the samples kept."),
    newestTime: z.string().optional(),
    stale: z.boolean(),
    openFaults: z.int(),
    storedBytes: z.int().openapi({ format: "int64" }),
    formatVersion: z.int(),
  })
  .openapi("PlantStatus");

export const RecalibrationSchema = z
  .strictObject({ variable: name().describe("The meter's name or `tag`.") })
  .openapi("Recalibration");

function isReceiver(text: string): boolean {
  const url = URL.parse(text);
  return url !== null && /^https?:$/.test(url.protocol) && !url.username && !url.password;
}

export const WebhookRequestSchema = z
  .strictObject({
    url: z.string().max(2000).refine(isReceiver, "an http or https URL with no user name or password"),
    secret: z
      .string()
      .regex(
        /^whsec_(?:[A-Za-z0-9+/]{4}){8,21}(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/,
        "whsec_ and 24 to 64 bytes in base64",
      )
      .optional()
      .describe("Signs the events. When absent, the present one is kept, or one is made."),
  })
  .openapi("WebhookRequest");

export const WebhookSchema = z
  .object({
    url: z.string(),
    secret: z.string(),
    pending: z.int().describe("Events not yet delivered."),
    lastError: z.string().optional().describe("Why the last attempt failed, if it did."),
  })
  .openapi("Webhook");

export const ImportReplySchema = z
  .object({ complete: z.boolean().describe("`false` while further pieces are awaited.") })
  .openapi("ImportReply");

export type PlantOptions = z.infer<typeof PlantOptionsSchema>;
export type PlantList = z.infer<typeof PlantListSchema>;
export type PlantStatus = z.infer<typeof PlantStatusSchema>;
export type WebhookRequest = z.infer<typeof WebhookRequestSchema>;
export type Webhook = z.infer<typeof WebhookSchema>;
