import { robustVariance } from "../../../numeric/statistics";
import { differencesOf } from "../../../signal/series";
import { type Evidence, type Support, significanceOf } from "./evidence";

/** A batch cut into equal blocks, with each cause's support in each. Supports add up over a run of blocks. */
export interface Scale {
  edges: number[];
  /** By cause, then by block. */
  supports: Support[][];
  /** By cause: how many times the modelled variance its scores show. The supports are already divided by it. */
  excess: number[];
}

/** The blocks `first` up to `end` of a scale, and the cause for which they speak most. */
export interface Run {
  scale: Scale;
  first: number;
  end: number;
  significance: number;
}

const SHORTEST_BLOCK = 8;
const LONGEST_RUN = 8;
const FEWEST_TO_CALIBRATE = 24;
const FEWEST_TO_SUSPECT = 5;

export const sumOf = (supports: Support[]): Support =>
  supports.reduce(
    (sum, { score, information }) => ({ score: sum.score + score, information: sum.information + information }),
    { score: 0, information: 0 },
  );

/** Real balances wander more than their noise explains. Neighbouring blocks show by how much, fault or no fault. */
function excessOf(supports: Support[], fewest: number): number | undefined {
  const most = Math.max(...supports.map(({ information }) => information));
  const informed = supports.filter(({ information }) => information > 0.1 * most);
  if (informed.length < fewest) return undefined;
  const changes = differencesOf(Float64Array.from(informed, ({ score, information }) => score / information));
  const scaled = changes.map(
    (change, k) => change / Math.sqrt(1 / informed[k].information + 1 / informed[k + 1].information),
  );
  return robustVariance(scaled);
}

/** From a few blocks, a small excess is chance. A clear one means colour, which is worse still over longer runs. */
const cautious = (excess: number): number => (excess > 2 ? 2.5 * excess : 1);

/** From fine to coarse, each four times the last, until one block is the whole batch. */
export function scalesOf(evidence: Evidence): Scale[] {
  const { causes } = evidence.balances;
  const steps = evidence.scene.times.length - 1;
  const scales: Scale[] = [];
  for (let length = SHORTEST_BLOCK; scales.length === 0 || length < 4 * steps; length *= 4) {
    const blocks = Math.max(1, Math.floor(steps / length));
    const edges = Array.from({ length: blocks + 1 }, (_, k) => Math.round((steps * k) / blocks));
    const supports = causes.map((): Support[] => []);
    for (let k = 0; k < blocks; k++) {
      evidence.examine(edges[k], edges[k + 1]);
      for (let c = 0; c < causes.length; c++) supports[c].push(evidence.supportOf(causes[c]));
    }
    const excess = supports.map((own, c) => {
      const finer = scales.at(-1)?.excess[c];
      if (finer !== undefined) return Math.max(finer, excessOf(own, FEWEST_TO_CALIBRATE) ?? 1);
      return Math.max(1, excessOf(own, FEWEST_TO_CALIBRATE) ?? cautious(excessOf(own, FEWEST_TO_SUSPECT) ?? 1));
    });
    supports.forEach((own, c) => {
      for (const support of own)
        [support.score, support.information] = [support.score / excess[c], support.information / excess[c]];
    });
    scales.push({ edges, supports, excess });
  }
  return scales;
}

/** The run of blocks that speaks most strongly for any cause. */
export function strongestRun(scales: Scale[]): Run {
  let best: Run = { scale: scales[0], first: 0, end: 1, significance: 0 };
  const sum = { score: 0, information: 0 };
  for (const scale of scales) {
    for (const own of scale.supports) {
      for (let first = 0; first < own.length; first++) {
        sum.score = sum.information = 0;
        for (let end = first + 1; end <= Math.min(own.length, first + LONGEST_RUN); end++) {
          sum.score += own[end - 1].score;
          sum.information += own[end - 1].information;
          const significance = significanceOf(sum);
          if (significance > best.significance) best = { scale, first, end, significance };
        }
      }
    }
  }
  return best;
}
