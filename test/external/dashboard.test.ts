import { readFile } from "node:fs/promises";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { startServer } from "../system/server.mjs";
import { launchBrowser } from "./browser.mjs";

const [server, browser] = await Promise.all([startServer(), launchBrowser()]);
afterAll(() => Promise.all([server.stop(), browser.close()]));

/** Opens a page, and fails the test if it throws, breaks its content policy or asks any other host for anything. */
async function open(path = "/", { url = server.url, ...settings } = {}) {
  const context = await browser.newContext({
    viewport: { width: 1440, height: 1000 },
    timezoneId: "UTC",
    locale: "en-GB",
    ...settings,
  });
  const page = await context.newPage();
  const troubles = [];
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => troubles.push(error.stack));
  page.on("console", (message) => message.text().includes("Content Security Policy") && troubles.push(message.text()));
  page.on(
    "request",
    (request) => /^http/.test(request.url()) && !request.url().startsWith(url) && troubles.push(request.url()),
  );
  onTestFinished(async () => {
    await context.close();
    expect(troubles).toEqual([]);
  });
  await page.goto(url + path);
  return page;
}

const reconciled = (page, samples) => page.getByText(new RegExp(`^${samples} samples? reconciled`)).waitFor();
const marked = (page, suspicion) =>
  page.locator(`.flowsheet [data-suspicion=${suspicion}]`).evaluateAll((marks) => marks.map((mark) => mark.ariaLabel));
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const file = (name, text) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
const choose = (page, ...files) => page.locator("input[type=file]").setInputFiles(files);
const send = (path, method, body, url = server.url, headers = {}) =>
  fetch(url + path, { method, headers, body: JSON.stringify(body) });

const splitter = (feed, top, bottom, name = "column") => ({
  variables: Object.fromEntries([feed, top, bottom].map((variable) => [variable, { sigma: 1 }])),
  balances: [{ name, in: [feed], out: [top, bottom] }],
});

test("a first visit shows an example's fault, flowsheet, trend and tests", async () => {
  const page = await open();
  await reconciled(page, 600);
  expect(await page.locator(".findings").innerText()).toMatch(
    /q4 has read 0\.\d+ too high (\([\d.]+%\) )?since 14:0[45]/,
  );
  expect(await marked(page, "suspect")).toEqual([expect.stringMatching(/^q4, \d\.\d+, suspect$/)]);
  expect(await page.getByRole("region", { name: "Trend" }).innerText()).toMatch(
    /q4.*Raw.*Filtered.*95% band.*Reconciled.*Outlier.*j\*/s,
  );
  expect(await page.locator("canvas").count()).toBe(5);

  await page.getByLabel("Sample").fill("100");
  expect(await marked(page, "suspect")).toEqual([]);
  // At this width the next drawing does not fit, and its suspect is at the far end.
  await page.setViewportSize({ width: 1000, height: 1000 });
  await press(page, "Waterworks, a leak");
  await reconciled(page, 720);
  const { x, width } = await page.locator(".flowsheet [data-suspicion=suspect]").boundingBox();
  expect(x + width).toBeLessThan(1000);
  expect(await page.locator(".findings").innerText()).toMatch(/reservoir (has been|is) losing.*; or /);
  expect(await marked(page, "alternative")).toContainEqual(expect.stringMatching(/^town/));
});

test("a dropped CSV becomes a model by the form, a plot and a download", async () => {
  const page = await open();
  await reconciled(page, 600);
  const rows = Array.from({ length: 80 }, (_, t) => [
    t,
    100 + Math.sin(t * t),
    60 + Math.sin(3 * t * t),
    40 + Math.sin(5 * t * t),
  ]);
  const csv = `time;FT1;FT2;FT3\n${rows.map(([t, ...flows]) => [new Date(1.77e12 + t * 6e4).toISOString(), ...flows.map((flow) => flow.toFixed(2).replace(".", ","))].join(";")).join("\n")}`;
  const dataTransfer = await page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], "mine.csv"));
    return transfer;
  }, csv);
  await page.dispatchEvent(".drop", "drop", { dataTransfer });
  await reconciled(page, 80);
  expect(await page.locator("figcaption").first().innerText()).toBe("FT1");
  for (const [name, role] of Object.entries({ FT1: "in", FT2: "out", FT3: "out" }))
    await page.locator(".roles").getByLabel(name).selectOption(role);
  await press(page, "Add to the model");
  await page.getByText("The balances make 1 independent check, on 3 of 3 meters.").waitFor();
  await press(page, "Reconcile");
  await reconciled(page, 80);
  expect(await page.locator(".flowsheet .meter").count()).toBe(3);

  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download CSV")]);
  const lines = (await readFile(await download.path(), "utf8")).trim().split("\n");
  const [feed, top, bottom] = lines[80].split(",").slice(1).map(Number);
  expect(download.suggestedFilename()).toBe("mine-reconciled.csv");
  expect(feed - top - bottom).toBeCloseTo(0, 6);
  expect(feed).toBeCloseTo(100, -1);
});

test("a file that can be read two ways leads to its setting, and its headings give the units", async () => {
  const page = await open();
  await reconciled(page, 600);
  const rows = ["06:00;1,5;2;20;293;0", "06:01;1,6;2;21;294;0"].map((row) => `04/03/2026 ${row}`);
  const headings = "Time;FT1 [m³/h];Level (east);T (°C);T [K];Quality";
  await choose(page, file("export.csv", [headings, ...rows].join("\n")));
  for (const [label, value] of [
    ["Date order", "day-first"],
    ["Good quality is", "opc-ua"],
  ]) {
    await page.getByLabel(label).and(page.locator(":focus")).selectOption(value);
  }
  await reconciled(page, 2);
  expect(JSON.parse(await page.getByLabel("Model, as JSON").inputValue())).toEqual({
    timeUnit: "hour",
    variables: { FT1: { unit: "m³/h" }, "Level (east)": {}, "T (°C)": {}, "T [K]": {} },
    balances: [],
  });
  expect(await page.locator(".findings").innerText()).not.toContain("No fault found");
});

test("errors in the model are marked where they are", async () => {
  const page = await open();
  await reconciled(page, 600);
  const editor = page.getByLabel("Model, as JSON");
  const text = await editor.inputValue();
  await editor.fill(text.replace('["f5"]', '["ff5"]'));
  expect(await page.locator(".editor mark").innerText()).toBe('"ff5"');
  expect(await page.locator(".verdict").innerText()).toMatch(/^Line 20 .*"f5"/);
  await editor.fill(text.replace('"h2": {},', '"h2": {}'));
  await press(page, "Line 6");
  expect(await editor.evaluate((area) => area.value.slice(area.selectionStart, area.selectionEnd))).toContain('"h3"');
});

test("progress shows while a request is under way, and it can be cancelled", async () => {
  const page = await open();
  await reconciled(page, 600);
  await page.route("**/reconcile?*", () => {});
  await Promise.all([page.waitForRequest("**/reconcile?*"), press(page, "Reconcile")]);
  expect(await page.getByRole("progressbar").isVisible()).toBe(true);
  await press(page, "Cancel");
  await page.getByText("Cancelled.").waitFor();
});

test("users' text stays text", async () => {
  const page = await open();
  await reconciled(page, 600);
  const names = ["<img src=x onerror=alert(1)>", "__proto__", "<b>Température</b>"];
  const model = JSON.stringify(splitter(...names, "<i>tank</i>"));
  await page.getByLabel("Method").selectOption("steady-state");
  await choose(page, file("model.json", model), file("<u>.csv", `${names.join(",")}\n130,60,40\n`));
  await reconciled(page, 1);
  expect(await page.locator(".values tbody th").allInnerTexts()).toEqual(names);
  expect(await page.locator(".findings").innerText()).toContain(names[0]);
  expect(await page.locator("main :is(img, b, i, u)").count()).toBe(0);
});

test("it works by keyboard alone, and fits a narrow screen", async () => {
  const page = await open("/", { viewport: { width: 360, height: 740 } });
  await reconciled(page, 600);
  const tabTo = async (label) => {
    for (let presses = 0; presses < 80; presses++) {
      await page.keyboard.press("Tab");
      if (label.test(await page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent)))
        return;
    }
    throw new Error(`Tab never reached ${label}`);
  };
  await tabTo(/^Waterworks/);
  await page.keyboard.press("Enter");
  await reconciled(page, 720);
  await tabTo(/^well,/);
  await page.keyboard.press("Space");
  expect(await page.locator("figcaption").first().innerText()).toBe("well (m³/h)");
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});

test("a plant made from the example shows its fault", async () => {
  const page = await open();
  await reconciled(page, 600);
  await page.getByRole("link", { name: "Plants" }).click();
  await page.getByLabel("Id of the new plant").fill("rig");
  await press(page, "Make the plant");
  await page.getByText(/q4 has read .* too high/).waitFor();
  await page.locator("canvas").nth(4).waitFor();
});

test("behind keys, the live view follows a plant, and its formula works with a read key", async () => {
  const adminKey = "the-admin-key-of-the-dashboard-test";
  const { url, stop } = await startServer({ adminKey });
  onTestFinished(stop);
  const headers = { authorization: `Bearer ${adminKey}` };
  const post = (feed) =>
    send(
      "/plants/live/reconcile",
      "POST",
      { measurements: { values: { "FT/1&A": [feed], b: [feed - 40], c: [40] } } },
      url,
      headers,
    );
  await send(
    "/plants/live",
    "PUT",
    { model: splitter("FT/1&A", "b", "c"), options: { method: "steady-state" } },
    url,
    headers,
  );

  const page = await open("/#/plants", { url });
  await page.getByLabel("Admin, compute or plant key").fill(adminKey);
  await page.keyboard.press("Enter");
  await page.getByRole("link", { name: "live" }).click();
  await page.getByText("No readings yet").waitFor();
  for (const feed of [100, 120]) {
    await post(feed);
    await page.getByRole("button", { name: `FT/1&A, ${feed}.0` }).waitFor();
  }
  await press(page, "Make a read key");
  const formula = () => page.getByLabel("Excel", { exact: true }).inputValue();
  await expect.poll(formula, { timeout: 20_000 }).toContain("key=");
  expect(await formula()).not.toContain(adminKey);
  expect(Number(await (await fetch((await formula()).split('"')[1])).text())).toBeCloseTo(120, 6);
});

test("the reference page lists the operations, and runs an example", async () => {
  const page = await open("/docs");
  await page.getByText("Reconcile a window of measurements").click();
  await press(page, "Try it out");
  const [response] = await Promise.all([page.waitForResponse("**/reconcile*"), press(page, "Execute")]);
  expect(response.status()).toBe(200);
});
