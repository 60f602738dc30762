// Surveys of a flotation circuit: one sample of assays, few flow meters, and bilinear balances.

/** What enters each cell, then its concentrate and its tail. */
const CELLS = [
  [["feed", "middlings", "cleanerTail"], "rough", "roughTail"],
  [["roughTail"], "middlings", "tail"],
  [["rough", "recleanerTail"], "clean", "cleanerTail"],
  [["clean"], "final", "recleanerTail"],
  [["final"], "product", "byProduct"],
];
const STREAMS = [...new Set(CELLS.flat(2))];
const range = (count) => Array.from({ length: count }, (_, k) => k);
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** By stream, the flow of one kind of particle, of which each cell floats a share drawn from `recoveries`. */
function flowsOf(feed, recoveries, rng) {
  const flows = { ...Object.fromEntries(STREAMS.map((stream) => [stream, 0])), feed };
  const shares = CELLS.map(() => rng.between(...recoveries));
  for (let pass = 0; pass < 500; pass++) {
    CELLS.forEach(([inlets, concentrate, tail], c) => {
      const inflow = sum(inlets.map((stream) => flows[stream]));
      [flows[concentrate], flows[tail]] = [shares[c] * inflow, (1 - shares[c]) * inflow];
    });
  }
  return flows;
}

const cellBalances = (term) =>
  CELLS.map(([inlets, ...outlets]) => `${inlets.map(term).join(" + ")} = ${outlets.map(term).join(" + ")}`);

/** A plant for `requestFor`, from `[name, truth, sigma]`. A variable with no sigma is unmeasured. */
function plantOf(entries, equations, bounds) {
  const byName = (make) => Object.fromEntries(entries.map(([name, ...rest]) => [name, make(...rest)]));
  const variables = byName((_, sigma) => ({ ...(sigma ? { sigma } : { measured: false }), ...bounds }));
  return {
    model: { variables, balances: equations.map((equation) => ({ equation })) },
    truth: byName((truth) => truth),
  };
}

/** Every stream is sieved, and assayed whole and by size. Only the feed has a flow meter. */
export function sizeByAssay(sizes, metals, rng, bounds = {}) {
  const minerals = range(sizes).map(() => range(metals).map(() => flowsOf(rng.between(1, 6), [0.3, 0.9], rng)));
  const gangue = range(sizes).map(() => flowsOf(rng.between(80, 200), [0.1, 0.4], rng));
  const [entries, equations] = [[], []];
  for (const s of STREAMS) {
    const masses = range(sizes).map((z) => gangue[z][s] + sum(minerals[z].map((flows) => flows[s])));
    const percent = (name, part, whole) => entries.push([name, (100 * part) / whole, (4 * part) / whole]);
    entries.push([s, sum(masses), s === "feed" && 0.02 * sum(masses)]);
    for (const z of range(sizes)) percent(`${s}_size${z}`, masses[z], sum(masses));
    equations.push(
      `${range(sizes)
        .map((z) => `${s}_size${z}`)
        .join(" + ")} = 100`,
    );
    for (const m of range(metals)) {
      for (const z of range(sizes)) percent(`${s}_metal${m}_${z}`, minerals[z][m][s], masses[z]);
      percent(`${s}_metal${m}`, sum(minerals.map((byMetal) => byMetal[m][s])), sum(masses));
      const parts = range(sizes).map((z) => `${s}_size${z}*${s}_metal${m}_${z}`);
      equations.push(`100*${s}_metal${m} = ${parts.join(" + ")}`);
    }
  }
  for (const z of range(sizes)) {
    equations.push(...cellBalances((s) => `${s}*${s}_size${z}`));
    for (const m of range(metals)) equations.push(...cellBalances((s) => `${s}*${s}_size${z}*${s}_metal${m}_${z}`));
  }
  return plantOf(entries, equations, bounds);
}

/**
 * Each stream's `components` add up to 100%. A share `unread` of the flows and assays has no reading, and the last
 * component is a trace below its detection limit, so bounds are at work and some variables are unobservable.
 */
export function fullAnalysis(components, unread, rng, bounds = {}) {
  const feeds = range(components).map((c) => (c < components - 1 ? 10 ** rng.between(1, 3) : 0.01));
  const flows = feeds.map((feed) => flowsOf(feed, [0.1, 0.8], rng));
  const [entries, equations] = [[], []];
  for (const s of STREAMS) {
    const total = sum(flows.map((of) => of[s]));
    const sigmaOf = (sigma) => (s === "feed" || rng.uniform() >= unread) && sigma;
    entries.push([s, total, sigmaOf(0.01 * total)]);
    flows.forEach((of, c) => {
      const percent = (100 * of[s]) / total;
      entries.push([`${s}_${c}`, percent, sigmaOf(0.01 + 0.01 * percent)]);
    });
    equations.push(
      `${range(components)
        .map((c) => `${s}_${c}`)
        .join(" + ")} = 100`,
    );
  }
  for (const c of range(components)) equations.push(...cellBalances((s) => `${s}*${s}_${c}`));
  return plantOf(entries, equations, bounds);
}
