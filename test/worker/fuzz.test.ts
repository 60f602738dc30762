import fc from "fast-check";
import { expect, test } from "vitest";
import { damagedMessages, damagedText, LINES, MESSAGES, TABLES, WINDOWS } from "../support/damage";
import { call } from "../support/http";
import { at, flows, range, splitter } from "../support/plant-data.mjs";
import { newPlant, plantAt } from "../support/plants";

const RUNS = { seed: 1, numRuns: 250 };
const tables = damagedText(Object.values(TABLES).flat());

/** JSON writes NaN as null, so a number that was lost shows only beside its reading. */
function expectEstimates({ variables }) {
  for (const { reading, estimate } of Object.values(variables))
    expect(estimate.filter((value, t) => value === null && reading[t] !== null)).toEqual([]);
}

/** An upload's columns each have a reading. */
function expectFiltered({ variables }) {
  for (const { filtered } of Object.values(variables)) expect(filtered.some(Number.isFinite)).toBe(true);
}

/** No input gives a 5xx or breaks the filter, and more than a few are taken. */
async function fuzz(inputs, send, check?) {
  let accepted = 0;
  const property = fc.asyncProperty(inputs, async (input) => {
    const reply = await send(input);
    const text = await reply.text();
    expect(reply.status, text).toBeLessThan(500);
    if (!reply.ok) return;
    accepted++;
    expect(text).not.toMatch(/sample-failed|Invalid Date/);
    await check?.(JSON.parse(text));
  });
  await fc.assert(property, RUNS);
  expect(accepted).toBeGreaterThan(RUNS.numRuns / 20);
}

test.each(["adaptive", "wavelet-kalman", "steady-state"])(
  "a %s plant survives damaged bodies, and goes on",
  async (method) => {
    const plant = await newPlant({ method, timeZone: "Europe/Berlin", lateness: 1e9 });
    const bodies = fc.oneof(damagedMessages(Object.values(MESSAGES).flat()), damagedText(LINES), tables);
    const checkLatest = async () => expectEstimates(await plant.get("/latest"));
    await fuzz(bodies, (body) => call("POST", `${plant.path}/reconcile`, body), checkLatest);
    const { variables } = await plant.post({ interval: 1, values: flows(range(0, 100)).values });
    expect(variables.F1.estimate.filter(Number.isFinite)).toHaveLength(100);
  },
);

test.each([
  ["/reconcile", expectEstimates],
  ["/filter", expectFiltered],
])("%s survives damaged uploads", (path, check) =>
  fuzz(
    tables,
    (csv) => {
      const form = new FormData();
      if (path === "/reconcile") form.set("model", JSON.stringify(splitter));
      form.set("measurements", new Blob([csv]));
      return call("POST", `${path}?readings=true`, form);
    },
    check,
  ),
);

test("/reconcile survives damaged JSON", () => {
  const requests = WINDOWS.map((measurements) => ({ measurements, model: splitter }));
  return fuzz(damagedMessages(requests), (body) => call("POST", "/reconcile?readings=true", body), expectEstimates);
});

test("a plant survives damaged queries", async () => {
  const plant = await newPlant();
  await plant.post(flows(range(0, 50)));
  const queries = [
    `history?from=${at(5)}&to=${at(40)}&variables=F1,F2&points=5&format=csv`,
    `history?after=${at(5)}&last=30&limit=7`,
    `faults?from=${at(5)}&status=open&format=csv&decimal=comma`,
    "value?variable=F1&field=sigma&maxAge=600",
  ];
  await fuzz(damagedText(queries), (query) => call("GET", `${plant.path}/${query}`));
});

test("a damaged archive is refused, or gives the same plant", async () => {
  const [plant, copy] = [await newPlant(), plantAt()];
  await plant.post(flows(range(0, 3)));
  const archive = await plant.text("/export");
  const history = await plant.get("/history");
  const expectSame = async () => expect(await copy.get("/history")).toEqual(history);
  await fuzz(damagedText([archive]), (body) => call("POST", `${copy.path}/import?replace=true`, body), expectSame);
  await expectSame();
});
