import { pastLimit } from "../limits";
import { addScaled, clamp } from "./vector";

const HELD = { limit: "activeBounds", of: "bounds held at once, times variables", most: 2_000_000 };

/** A Gaussian estimate that lies on linear constraints, as the bounds solver needs to know it. */
export interface ConstrainedGaussian {
  /** By variable, a variance that shows its scale, such as the one it had before the constraints. */
  scale: ArrayLike<number>;
  /** Column `index` of the estimate's covariance, in a new array. */
  covarianceWith(index: number): Float64Array;
}

/** In standard deviations: a smaller excess is rounding and is clipped; a larger one that cannot be undone is a conflict. */
const ROUNDING = 1e-9;
const CONFLICT = 1e-5;

/** A variable with this little variance left is decided by the constraints and the bounds already held. */
const DECIDED_BY_BOUNDS = 1e-13;
const DECIDED_BY_CONSTRAINTS = 1e-26;

interface Hold {
  index: number;
  /** +1 at a lower bound, −1 at an upper one. */
  side: number;
  multiplier: number;
}

/** The bounds being held. The covariance that they take away is Σ q·qᵀ, and q[b] is 0 at every hold before b. */
class ActiveSet {
  readonly holds: Hold[] = [];
  private readonly q: Float64Array[] = [];

  /** Moves x[index] to `bound` at least cost, letting go of holds that stop pushing. False when it cannot get there. */
  push(x: Float64Array, index: number, bound: number, spread: ConstrainedGaussian): boolean {
    const hold = { index, side: Math.sign(bound - x[index]), multiplier: 0 };
    const z = spread.covarianceWith(index);
    const least = DECIDED_BY_BOUNDS * Math.abs(z[index]) + DECIDED_BY_CONSTRAINTS * spread.scale[index];
    for (const q of this.q) addScaled(z, -q[index], q);
    for (;;) {
      const relief = this.reliefFrom(hold);
      const free = z[index] > least;
      let [step, blocking] = [free ? Math.abs(bound - x[index]) / z[index] : Infinity, -1];
      this.holds.forEach(({ multiplier, index: held }, a) => {
        const matters = relief[a] * Math.sqrt(spread.scale[held]) > ROUNDING * Math.sqrt(spread.scale[index]);
        if (matters && multiplier / relief[a] < step) [step, blocking] = [multiplier / relief[a], a];
      });
      if (step === Infinity) return false;
      if (free) addScaled(x, hold.side * step, z);
      hold.multiplier += step;
      for (let a = 0; a < relief.length; a++) this.holds[a].multiplier -= step * relief[a];
      if (blocking < 0) break;
      const released = this.release(blocking);
      addScaled(z, released[index], released);
    }
    const found = (this.q.length + 1) * x.length;
    if (found > HELD.most) throw pastLimit({ ...HELD, found, advice: "Check the bounds, or split the model." });
    const deviation = Math.sqrt(z[index]);
    this.q.push(z.map((value) => value / deviation));
    this.holds.push(hold);
    return true;
  }

  /** How fast each hold's multiplier falls as that of `hold` grows. */
  private reliefFrom(hold: Hold): Float64Array {
    const { holds, q } = this;
    const r = new Float64Array(holds.length);
    for (let a = holds.length - 1; a >= 0; a--) {
      let sum = q[a][hold.index];
      for (let b = a + 1; b < holds.length; b++) sum -= q[a][holds[b].index] * r[b];
      r[a] = sum / q[a][holds[a].index];
    }
    return r.map((value, a) => value * holds[a].side * hold.side);
  }

  /** Drops a hold, rotates the later q back to their form, and returns the q that this frees. */
  private release(position: number): Float64Array {
    this.holds.splice(position, 1);
    const [freed] = this.q.splice(position, 1);
    for (let a = position; a < this.holds.length; a++) {
      const [q, { index }] = [this.q[a], this.holds[a]];
      const length = Math.hypot(q[index], freed[index]);
      const [c, s] = [q[index] / length, freed[index] / length];
      for (let i = 0; i < q.length; i++) {
        const before = q[i];
        q[i] = c * before + s * freed[i];
        freed[i] = c * freed[i] - s * before;
      }
    }
    return freed;
  }
}

export interface BoundsOutcome {
  /** The variables that a bound holds back. */
  active: number[];
  /** The variables left outside their bounds, because the constraints and the other bounds allow nothing else. */
  conflicting: number[];
}

/**
 * Moves the estimate `x` to the most likely point within the bounds, along its constraints. This is Goldfarb and
 * Idnani's dual method; each bound that it takes up costs one column of the covariance. A caller that has
 * no use for a point which breaks a bound `givesUp` at the first conflict, past which rounding can make the method cycle.
 */
export function holdBounds(
  x: Float64Array,
  spread: ConstrainedGaussian,
  lower: ArrayLike<number> | undefined,
  upper: ArrayLike<number> | undefined,
  givesUp = false,
): BoundsOutcome {
  const nearest = (i: number): number => clamp(x[i], lower?.[i] ?? -Infinity, upper?.[i] ?? Infinity);
  const excess = (i: number): number => {
    const distance = Math.abs(nearest(i) - x[i]);
    return distance > 0 ? distance / (Math.sqrt(spread.scale[i]) + 1e-4 * Math.abs(x[i])) : 0;
  };
  const set = new ActiveSet();
  const stuck = new Set<number>();
  for (let round = 0; round < 4 * x.length + 20 && !(givesUp && stuck.size > 0); round++) {
    let [worst, most] = [-1, ROUNDING];
    for (let i = 0; i < x.length; i++) if (excess(i) > most && !stuck.has(i)) [worst, most] = [i, excess(i)];
    if (worst < 0) break;
    const bound = nearest(worst);
    if (set.push(x, worst, bound, spread)) x[worst] = bound;
    else stuck.add(worst);
  }
  const conflicting: number[] = [];
  for (let i = 0; i < x.length; i++) {
    if (excess(i) > CONFLICT) conflicting.push(i);
    else x[i] = nearest(i);
    // What is held at a bound, or tied to one that is, must show the bound itself and not its rounding.
    const slack = set.holds.length > 0 ? ROUNDING * Math.sqrt(spread.scale[i]) + 1e-14 * Math.abs(x[i]) : 0;
    for (const bounds of [lower, upper]) if (bounds && Math.abs(x[i] - bounds[i]) < slack) x[i] = bounds[i];
  }

  return { active: set.holds.map(({ index }) => index).sort((a, b) => a - b), conflicting };
}
