import { Problem } from "../../../problem";
import { WebhookRequestSchema, WebhookSchema } from "../../../schema/plant";
import { askPlant } from "../../plant-calls";
import { defineRoute } from "../../route";
import { plantParams } from "../plant-params";

const common = { path: "/plants/{id}/webhook", tag: "Plants", access: "admin", params: plantParams } as const;

export const plantWebhookRoutes = [
  defineRoute({
    ...common,
    method: "put",
    operationId: "putWebhook",
    summary: "Set the URL that is told when a fault starts or ends",
    description: "Events are signed by the Standard Webhooks scheme, sent in order, and retried for three days.",
    body: { schema: WebhookRequestSchema, example: { url: "http://127.0.0.1:1880/faults" } },
    reply: { description: "With the secret that signs its events.", schema: WebhookSchema },
    handle: async (c, { params: { id }, body }) => c.json(await askPlant(c, id, (plant) => plant.setWebhook(id, body))),
  }),
  defineRoute({
    ...common,
    method: "get",
    operationId: "getWebhook",
    summary: "Get the webhook, and how its deliveries stand",
    reply: { description: "The webhook.", schema: WebhookSchema },
    handle: async (c, { params: { id } }) => {
      const webhook = await askPlant(c, id, (plant) => plant.webhook());
      if (!webhook) throw new Problem(404, "no-webhook", "The plant has no webhook. A PUT to this path sets one.");
      return c.json(webhook, 200, { "cache-control": "no-store" });
    },
  }),
  defineRoute({
    ...common,
    method: "delete",
    operationId: "deleteWebhook",
    summary: "Remove the webhook, and the events not yet delivered",
    reply: { status: 204, description: "It is gone." },
    handle: async (c, { params: { id } }) => {
      await askPlant(c, id, (plant) => plant.setWebhook(id));
      return c.body(null, 204);
    },
  }),
];
