import { env } from "cloudflare:workers";
import { expect } from "vitest";
import { call } from "./http";
import { estimated, splitter } from "./plant-data.mjs";

export async function json(reply, status = 200) {
  const text = await (await reply).text();
  expect((await reply).status, text).toBe(status);
  return JSON.parse(text);
}

/** A client for the plant with this id, which need not exist. */
export function plantAt(id = crypto.randomUUID()) {
  const path = `/plants/${id}`;
  return {
    id,
    path,
    stub: () => env.PLANTS.getByName(id),
    put: (model, options?, headers?) => call("PUT", path, { model, options }, headers),
    post: (measurements) => json(call("POST", `${path}/reconcile`, { measurements })).then(estimated),
    get: (rest = "") => json(call("GET", path + rest)),
    text: async (rest) => (await call("GET", path + rest)).text(),
  };
}

export async function newPlant(options = {}, model = splitter) {
  const plant = plantAt();
  await json(plant.put(model, { method: "steady-state", ...options }), 201);
  return plant;
}
