import { createWriteStream } from "node:fs";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { parseArgs } from "node:util";
import { faultSentence } from "../client/sentences";
import { formOf, SETTLED_BY, textOf, type Upload } from "../client/upload";
import { DEFAULT_METHOD, methodsThat } from "../registry";
import type { ProblemDocument } from "../schema/problem";
import type { ReconcileReply } from "../schema/reply";
import { Failure } from "./failure";
import { launch } from "./launch";

const HELP = `Usage: plant-reconciler run model.json readings.csv [options]

Reconciles a CSV file on this machine. The reconciled CSV goes to standard output,
and the faults found to standard error.

Options:
  -o, --output FILE   Write the reconciled CSV to a file
  --decimal-comma     Write it with decimal commas and semicolons
  --method NAME       ${methodsThat(() => true)} (default ${DEFAULT_METHOD})
  --smooth            Let each estimate use later readings too
  --options JSON      Any other options, such as '{"correctFaults": false}'
  -h, --help          Show this text

For a file that leaves these open:
  --time-zone ZONE    Zone of times that state no offset, such as Europe/Berlin (default UTC)
  --date-order ORDER  day-first or month-first
  --decimal MARK      point or comma
  --time-column NAME  Heading of the time column
  --interval SECONDS  Time between rows, when there is no time column
  --quality DIALECT   What a numeric quality means: opc-da, opc-ua or boolean
  --encoding LABEL    Code page of text that is not Unicode, such as windows-1250`;

const TEXT = { type: "string" } as const;
const FLAGS = {
  output: { type: "string", short: "o" },
  "decimal-comma": { type: "boolean" },
  method: TEXT,
  smooth: { type: "boolean" },
  options: TEXT,
  help: { type: "boolean", short: "h" },
  "time-zone": TEXT,
  "date-order": TEXT,
  decimal: TEXT,
  "time-column": TEXT,
  interval: TEXT,
  quality: TEXT,
  encoding: TEXT,
} as const;

type Flags = ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>["values"];

function optionsOf({ options = "{}", method, smooth }: Flags): object {
  if (!options.trim().startsWith("{")) throw new Failure(`--options is ${options}; expected a JSON object, in braces.`);
  try {
    return { ...JSON.parse(options), ...(method && { method }), ...(smooth && { smooth }) };
  } catch (error) {
    throw new Failure(`--options is not JSON: ${(error as Error).message}`);
  }
}

const readerOf = (flags: Flags): Upload["reader"] => ({
  timeZone: flags["time-zone"],
  dateOrder: flags["date-order"],
  decimal: flags.decimal,
  timeColumn: flags["time-column"],
  // What is no number goes as it is, so that the refusal can quote it.
  interval: Number(flags.interval) || flags.interval,
  quality: flags.quality,
  encoding: flags.encoding,
});

async function contentsOf(path: string): Promise<Blob> {
  const bytes = await readFile(path).catch((error: NodeJS.ErrnoException) => {
    throw new Failure(`Cannot read ${path}: ${error.code === "ENOENT" ? "there is no such file." : error.message}`);
  });
  return new Blob([bytes]);
}

async function post(url: string, upload: Upload): Promise<Response> {
  const response = await fetch(url, { method: "POST", body: formOf(upload) });
  if (response.ok) return response;
  const { code, detail, errors } = (await response.json()) as ProblemDocument;
  const lines = errors.map(({ parameter, pointer, message }) =>
    [pointer ?? parameter, message].filter(Boolean).join(": "),
  );
  const flag = SETTLED_BY.get(code)?.replace(/[A-Z]/, (capital) => `-${capital.toLowerCase()}`);
  const advice = flag ? `\nHere that setting is --${flag}.` : "";
  throw new Failure((lines.join("\n") || detail) + advice);
}

async function write(csv: Response, path: string | undefined): Promise<void> {
  const written = path
    ? pipeline(csv.body ?? [], createWriteStream(path))
    : pipeline(csv.body ?? [], process.stdout, { end: false });
  await written.catch((error: NodeJS.ErrnoException) => {
    // A reader such as `head` may leave early.
    if (error.code !== "EPIPE") throw new Failure(`Cannot write ${path ?? "the output"}: ${error.message}`);
  });
}

function reportOf({ faults, warnings }: ReconcileReply, modelText: string): string {
  const model = JSON.parse(modelText);
  const sentences = faults.map((fault) =>
    faultSentence(fault, model, (index, time) => time?.replace(".000Z", "Z") ?? `sample ${index}`),
  );
  return [
    ...warnings.map(({ message }) => `Warning: ${message}`),
    ...(faults.length === 0 ? ["No fault found."] : sentences.map((sentence) => `Fault: ${sentence}`)),
  ].join("\n");
}

async function withServer(task: (url: string) => Promise<void>): Promise<void> {
  const data = await mkdtemp(join(tmpdir(), "plant-reconciler-run-"));
  try {
    const server = await launch({ host: "127.0.0.1", port: 0, data, logs: "ignore" });
    await task(server.url).finally(server.kill);
  } finally {
    await rm(data, { recursive: true, force: true });
  }
}

export async function run(args: string[]): Promise<void> {
  const { values: flags, positionals: paths } = parseArgs({ args, options: FLAGS, allowPositionals: true });
  if (flags.help) return console.log(HELP);
  if (paths.length !== 2) throw new Failure("Expected two files: plant-reconciler run model.json readings.csv");
  if (/\.csv$/i.test(paths[0])) throw new Failure(`Expected the model first, but ${paths[0]} is a CSV.`);
  if (paths.some((path) => flags.output && resolve(path) === resolve(flags.output))) {
    throw new Failure(`--output would overwrite ${flags.output}, which is an input.`);
  }
  const [model, measurements] = await Promise.all(paths.map(contentsOf));
  const upload = { model, measurements, options: optionsOf(flags), reader: readerOf(flags) };
  await withServer(async (url) => {
    // The newest sample alone comes with every fault of the window.
    const summary = await post(`${url}/reconcile`, { ...upload, options: { ...upload.options, output: "last" } });
    const report = reportOf((await summary.json()) as ReconcileReply, await textOf(model));
    const decimal = flags["decimal-comma"] ? "comma" : "point";
    await write(await post(`${url}/reconcile?format=csv&decimal=${decimal}`, upload), flags.output);
    console.error(report);
  });
}
