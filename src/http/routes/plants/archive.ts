import { z } from "@hono/zod-openapi";
import { ImportReplySchema } from "../../../schema/plant";
import { askPlant, callPlant, directoryOf } from "../../plant-calls";
import { defineRoute } from "../../route";
import { plantParams } from "../plant-params";

const ARCHIVE_TYPE = "application/x-ndjson";
const common = { tag: "Plants", access: "admin", params: plantParams } as const;
const flag = (): z.ZodOptional<z.ZodEnum<{ true: "true"; false: "false" }>> => z.enum(["true", "false"]).optional();

export const plantArchiveRoutes = [
  defineRoute({
    ...common,
    method: "get",
    path: "/plants/{id}/export",
    operationId: "exportPlant",
    summary: "Export a plant whole",
    description:
      "Its model, options, filter state, history, faults and webhook, but not its keys. Readings may go on meanwhile.",
    reply: { description: "An archive for `importPlant`.", text: [ARCHIVE_TYPE] },
    handle: async (c, { params: { id } }) => {
      const headers = { "content-type": ARCHIVE_TYPE, "content-disposition": `attachment; filename="${id}.ndjson"` };
      return new Response(await askPlant(c, id, (plant) => plant.export()), { headers });
    },
  }),
  defineRoute({
    ...common,
    method: "post",
    path: "/plants/{id}/import",
    operationId: "importPlant",
    summary: "Import a plant from an archive",
    description: "Takes what `exportPlant` gave, of any size. Nothing changes unless all of it arrives intact.",
    query: z.object({
      replace: flag().describe("`true` overwrites a plant that has this id."),
      more: flag().describe("`true` for a piece of an archive, cut between lines, that others will follow."),
    }),
    body: { readsItself: [ARCHIVE_TYPE] },
    reply: { description: "The archive, or this piece of it, was taken.", schema: ImportReplySchema },
    handle: async (c, { params: { id }, query }) => {
      const [directory, stub] = [directoryOf(c.env), c.env.PLANTS.getByName(id)];
      const how = { replace: query.replace === "true", more: query.more === "true" };
      const body = c.req.raw.body ?? new Blob([]).stream();
      // Listed first, so that it never exists unlisted, and an import left unfinished can be seen and deleted.
      await directory.addPlant(id);
      try {
        return c.json({ complete: await callPlant(c, stub, (plant) => plant.import(id, body, how)) });
      } catch (error) {
        if (await stub.isVacant()) await directory.removePlant(id);
        throw error;
      }
    },
  }),
];
