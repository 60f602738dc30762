// A tank's inventory against its level.
import { clamp } from "../numeric/vector";

/** The rounding in a strapping table's rows shows in any slope that is taken over less than this share of its height. */
const REACH = 0.01;
/** No cross-section counts as less than this share of the mean, or noise at a round bottom would be none at all. */
const LEAST_STRETCH = 0.01;
/** This much of a straight wall is mixed in, so that rows of equal volume still have one level each. */
const TILT = 1e-9;
const SAME = 1e-7;

/** `ys` at `x`, linear between the rising `xs`, and with these slopes below and above them. */
function interpolate(xs: Float64Array, ys: Float64Array, x: number, below: number, above: number): number {
  let [low, high] = [0, xs.length - 1];
  if (!(x > xs[low])) return ys[low] + below * (x - xs[low]);
  if (x >= xs[high]) return ys[high] + above * (x - xs[high]);
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (xs[middle] <= x) low = middle;
    else high = middle;
  }
  return ys[low] + ((ys[high] - ys[low]) * (x - xs[low])) / (xs[high] - xs[low]);
}

/**
 * Methods follow a tank by its straight level: that which the same inventory would have in a tank with straight walls,
 * and the same height and capacity. The inventory is `area`·straight level + `heel`, so its balance stays linear.
 */
export class TankCurve {
  readonly area: number;
  readonly heel: number;
  readonly lowest: number;
  readonly highest: number;
  readonly isStraight: boolean;
  private readonly straight: Float64Array;
  private readonly reach: number;
  private readonly below: number;
  private readonly above: number;

  /** `levels` rise. `volumes` rise too, or fall where the gauge looks down from the roof. */
  constructor(
    private readonly levels: Float64Array,
    volumes: Float64Array,
  ) {
    const [lowest, highest] = [levels[0], levels[levels.length - 1]];
    [this.lowest, this.highest] = [lowest, highest];
    this.area = (volumes[volumes.length - 1] - volumes[0]) / (highest - lowest);
    this.heel = volumes[0] - this.area * lowest;
    this.straight = levels.map(
      (level, k) => (1 - TILT) * (lowest + (volumes[k] - volumes[0]) / this.area) + TILT * level,
    );
    this.reach = REACH * (highest - lowest);
    this.isStraight = levels.every((level, k) => Math.abs(this.straight[k] - level) <= SAME * this.reach);
    [this.below, this.above] = [this.stretchAtLevel(lowest), this.stretchAtLevel(highest)];
  }

  straighten(level: number): number {
    return interpolate(this.levels, this.straight, level, this.below, this.above);
  }

  levelAt(straight: number): number {
    return interpolate(this.straight, this.levels, straight, 1 / this.below, 1 / this.above);
  }

  /**
   * The cross-section over the mean one: how much larger a gauge's error is in the straight level than in its own. For
   * a gauge that reads too high by `offset`, it is the mean between its reading and the truth.
   */
  stretchAt(straight: number, offset = 0): number {
    const level = this.levelAt(straight);
    if (!(Math.abs(offset) > 2 * this.reach)) return this.stretchAtLevel(level - offset / 2);
    return Math.max((straight - this.straighten(level - offset)) / offset, LEAST_STRETCH);
  }

  /** The variance of a level, from that of its straight level. Near rows of equal volume the slope alone says too little. */
  levelVariance(straight: number, variance: number): number {
    const sigma = Math.sqrt(variance);
    const spread = this.levelAt(straight + sigma) - this.levelAt(straight - sigma);
    return Math.max(variance / this.stretchAt(straight) ** 2, (spread / 4) ** 2);
  }

  /** Whether the two differ in size at most. */
  isShapedLike(other: TankCurve): boolean {
    const agrees = (level: number): boolean =>
      Math.abs(this.straighten(level) - other.straighten(level)) * REACH <= SAME * this.reach;
    return this.levels.every(agrees) && other.levels.every(agrees);
  }

  private stretchAtLevel(level: number): number {
    const { levels, straight, lowest, highest, reach } = this;
    const middle = clamp(level, lowest, highest);
    const [from, to] = [Math.max(middle - reach, lowest), Math.min(middle + reach, highest)];
    const rise = interpolate(levels, straight, to, 0, 0) - interpolate(levels, straight, from, 0, 0);
    return Math.max(rise / (to - from), LEAST_STRETCH);
  }
}
