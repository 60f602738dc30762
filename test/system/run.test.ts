import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { execute, scratchFolder } from "./command.mjs";

const run = (...args) => execute(process.execPath, ["dist/cli/main.js", "run", ...args]);

const model = JSON.stringify({
  variables: { feed: { sigma: 2 }, top: { sigma: 1 }, bottom: { sigma: 1 } },
  balances: [{ in: ["feed"], out: ["top", "bottom"] }],
});

async function saved(...contents) {
  const folder = scratchFolder();
  const paths = ["model.json", "readings.csv", "out.csv"].map((name) => join(folder, name));
  await Promise.all(contents.map((text, i) => writeFile(paths[i], text)));
  return paths;
}

test.each([
  ["four-tank", 600, /^Fault: q4 has read 0\.\d+ too high (\([\d.]+%\) )?since 2026-03-02T14:0[45]/m],
  ["waterworks", 720, /^Fault: .*reservoir (has been|is) losing/m],
])("the %s example gives its CSV and its one fault", async (name, rows, fault) => {
  const { code, stdout, stderr } = await run(`examples/${name}/model.json`, `examples/${name}/readings.csv`);
  expect(stderr).toMatch(fault);
  expect(stderr.match(/^Fault/gm)).toHaveLength(1);
  expect([code, stdout.trim().split("\n").length]).toEqual([0, rows + 1]);
  expect(stdout.trim().split("\n").at(-1).split(",").slice(1).map(Number.parseFloat)).not.toContainEqual(Number.NaN);
});

test("a German export and a UTF-16 model are read by the flags given, into a file", async () => {
  const csv = "Zeit;feed;top;bottom\n03/04/2026 12:00;103,5;60,5;40\n";
  const [modelPath, csvPath, out] = await saved(Buffer.from(`\ufeff${model}`, "utf16le"), csv);
  const flags = "--method steady-state --date-order day-first --time-zone Europe/Berlin --decimal-comma -o".split(" ");
  expect(await run(modelPath, csvPath, ...flags, out)).toMatchObject({
    code: 0,
    stdout: "",
    stderr: expect.stringContaining("No fault found."),
  });
  const [time, feed] = (await readFile(out, "utf8")).split("\n")[1].split(";");
  expect(time).toBe("2026-04-03T10:00:00.000Z");
  expect(Number(feed.replace(",", "."))).toBeCloseTo(101.5, 9);
});

test("a refusal names its cause, and leaves an earlier output alone", async () => {
  const [modelPath, csvPath, out] = await saved(
    model.replace('["feed"]', '["fed"]'),
    "feed,top,bottom\n1,2,3\n",
    "earlier",
  );
  const { code, stderr } = await run(modelPath, csvPath, "-o", out);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/\/model\/balances\/0\/in\/0: .*"feed"/)]);
  expect(await readFile(out, "utf8")).toBe("earlier");
});

test("a file that can be read two ways is refused with the flag that settles it", async () => {
  const [modelPath, csvPath] = await saved(model, "time,feed,top,bottom\n03/04/2026 12:00,103,60,40\n");
  expect(await run(modelPath, csvPath)).toMatchObject({ code: 1, stderr: expect.stringContaining("--date-order") });
});

test.each([
  [["model.json"], "Expected two files"],
  [["missing.json", "package.json"], "Cannot read missing.json"],
  [["a.json", "b.csv", "-o", "./b.csv"], "which is an input"],
  [["package.json", "package.json", "--options", "{"], "--options is not JSON"],
  [["package.json", "package.json", "--options", "5"], "expected a JSON object"],
  [["readings.csv", "model.json"], "Expected the model first"],
])("%j is refused in plain words", async (args, words) => {
  expect(await run(...args)).toMatchObject({ code: 1, stderr: expect.stringContaining(words) });
});
