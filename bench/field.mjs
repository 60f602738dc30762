// The default method on sites with real instruments, and on random plants. Figures that miss their bars are in bold.
// node bench/field.mjs [seed] [part of a site's name, or "random"]. Seed n draws its runs from 100 n on.
import { scoreFault, scoreHealthy, scoreRandomPlants } from "./simulation/field/score.mjs";
import { sites } from "./simulation/field/sites/index.mjs";
import { seriesBy } from "./simulation/signals.mjs";
import { importSource } from "./support/source.mjs";

const HEALTHY_RUNS = 4;
const FAULTY_RUNS = 5;
const RANDOM_PLANTS = 100;

const [seed = "0", only = ""] = process.argv.slice(2);
const chosen = sites.filter(({ name }) => name.includes(only));
const drawsRandomPlants = only === "" || only === "random";
if (!/^\d+$/.test(seed) || !(chosen.length || drawsRandomPlants)) {
  console.error(
    `Give a whole number as the seed, then perhaps one of: ${sites.map(({ name }) => name).join(", ")}, random.`,
  );
  process.exit(2);
}

const { reconcileRequest } = await importSource("test/support/reconcile");
const seeds = (count) => seriesBy(count, (i) => 100 * Number(seed) + i);
const printed = [];

const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);

function heading(title, ...columns) {
  console.log(`\n${title}\n`);
  row(...columns);
  row(...columns.map(() => "---"));
}

function cell(figure) {
  if (!figure) return "–";
  printed.push(figure);
  const text = `${Number(figure.value.toPrecision(3))}${figure.variable ? ` (${figure.variable})` : ""}`;
  return figure.holds ? text : `**${text}**`;
}

function healthy() {
  const title = `Healthy sites, ${HEALTHY_RUNS} runs each. Errors are squared, over those of the readings.`;
  heading(
    title,
    "Site",
    "Tolerances",
    "False alarms",
    "Worst error",
    "Typical error",
    "Stopped flows moved",
    "Imbalance / range",
    "In the 95% band",
  );
  let bars;
  for (const site of chosen) {
    for (const declared of [false, true]) {
      const { faults, worst, typical, stopped, imbalance, coverage } = scoreHealthy(
        reconcileRequest,
        site,
        seeds(HEALTHY_RUNS),
        declared,
      );
      const figures = [faults, worst, typical, stopped, imbalance, coverage];
      row(site.name, declared ? "declared" : "none", ...figures.map(cell));
      bars = figures.map((figure) => figure?.bar);
    }
  }
  row("Bar", "", ...bars);
}

function faulty() {
  const title = `Faults, ${FAULTY_RUNS} runs each. Delays are in samples; they and the errors are medians.`;
  heading(title, "Site", "Fault", "Named alone", "Delay", "Allowed", "Error of size", "Error left");
  const bars = {};
  for (const site of chosen) {
    for (const fault of site.faultCases) {
      const label = `${fault.form} ${fault.target}${fault.onset ? "" : " from the start"}${fault.end ? ", mended" : ""}`;
      const figures = scoreFault(reconcileRequest, site, seeds(FAULTY_RUNS), fault);
      row(
        site.name,
        label,
        cell(figures.right),
        cell(figures.delay),
        fault.within,
        cell(figures.sizeError),
        cell(figures.left),
      );
      for (const [key, { bar }] of Object.entries(figures)) bars[key] = bar;
    }
  }
  row("Bar", "", bars.right, "", "", bars.sizeError, bars.left);
}

function randomPlants() {
  heading(`${RANDOM_PLANTS} random healthy plants.`, "Figure", "Value", "Bar");
  for (const figure of Object.values(scoreRandomPlants(reconcileRequest, seeds(RANDOM_PLANTS))))
    row(figure.name, cell(figure), figure.bar);
}

if (chosen.length) for (const table of [healthy, faulty]) table();
if (drawsRandomPlants) randomPlants();
console.log(`\n${printed.filter((figure) => figure.holds).length} of ${printed.length} bars met.`);
