import { fourTank } from "../../bench/simulation/plants.mjs";
import { modelOf, random, readingsOf, truthOf } from "../../bench/simulation/simulate.mjs";

export const START = Date.parse("2020-03-01T00:00:00Z");
export const at = (seconds) => new Date(START + 1000 * seconds).toISOString();

export const splitter = {
  variables: { F1: { sigma: 1, tag: "FT101" }, F2: { sigma: 1 }, F3: { sigma: 1, unit: "t/h" } },
  balances: [{ name: "split", in: ["F1"], out: ["F2", "F3"] }],
};

/** The splitter's readings at these seconds. They depend on the time alone, and F2 reads `bias` high. */
export function flows(seconds, bias = 0) {
  const noisy = (mean, seed) => seconds.map((t) => mean + random(3 * Math.round(t) + seed).normal());
  return { time: seconds.map(at), values: { F1: noisy(100, 0), F2: noisy(60 + bias, 1), F3: noisy(40, 2) } };
}

/** The splitter with F2 metered again as F4, so that a bias on F2 can be told from any other fault. */
export const remetered = {
  variables: { ...splitter.variables, F4: { sigma: 1 } },
  balances: [...splitter.balances, { in: ["F2"], out: ["F4"] }],
};

export function remeteredFlows(seconds, bias = 0) {
  const { time, values } = flows(seconds, bias);
  return { time, values: { ...values, F4: flows(seconds.map((t) => t + 5000)).values.F2 } };
}

export const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

/** The four-tank plant with spikes, gaps and a bias on q2 from the middle on. */
export function fourTankRun(count) {
  const rng = random(7);
  const truth = truthOf(fourTank, { count, motion: "waves", rng });
  const biases = [{ target: "q2", size: 0.8, onset: count / 2 }];
  const { readings } = readingsOf(fourTank, truth, { rng, spikes: 0.01, gaps: 0.03, biases });
  const part = (samples) => ({
    time: samples.map(at),
    values: Object.fromEntries(Object.entries(readings).map(([name, series]) => [name, samples.map((t) => series[t])])),
  });
  return { model: modelOf(fourTank, { declareSigma: true }), part };
}

export const reasonsOf = (reply) => [...new Set(reply.skipped.map(({ reason }) => reason))].sort();

/** Gives the reply back, unless it has samples and no estimate at all: two replies of nulls would pass for equal. */
export function estimated(reply) {
  const estimates = Object.values(reply.variables).flatMap(({ estimate }) => estimate);
  if (estimates.length > 0 && !estimates.some(Number.isFinite)) throw new Error("The reply has no estimate.");
  return reply;
}

/** What a history and a stateless reply have in common. */
export function numbersOf(reply) {
  const { time, variables, balances, globalTest, faults } = estimated(reply);
  const entries = Object.entries(variables).map(([name, { reading, ...rest }]) => [name, rest]);
  return {
    time,
    variables: Object.fromEntries(entries),
    balances,
    globalTest,
    faults: faults.toSorted((a, b) => a.id.localeCompare(b.id)),
  };
}

/** Calls a running server. Gives the reply's JSON, and throws unless it is a 2xx. */
export async function request(server, method, path, body) {
  const reply = await fetch(server.url + path, { method, body: body && JSON.stringify(body) });
  const text = await reply.text();
  if (!reply.ok) throw new Error(`${method} ${path} answered ${reply.status}: ${text.slice(0, 300)}`);
  return text ? JSON.parse(text) : undefined;
}
