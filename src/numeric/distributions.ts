import jStat from "jstat";

// jstat takes a tail as one minus the rest, which collapses to 0 just where a p-value matters. These keep their digits.

const MAX_TERMS = 5000;
const PRECISION = 1e-14;
const TINY = 1e-300;

const awayFromZero = (value: number): number => (Math.abs(value) < TINY ? TINY : value);

/** 1 / (b(0) + a(1) / (b(1) + a(2) / (b(2) + …))) by Lentz's method. */
function continuedFraction(a: (n: number) => number, b: (n: number) => number): number {
  let value = awayFromZero(b(0));
  let [c, d] = [value, 0];
  for (let n = 1; n < MAX_TERMS; n++) {
    const numerator = a(n);
    const denominator = b(n);
    d = 1 / awayFromZero(denominator + numerator * d);
    c = awayFromZero(denominator + numerator / c);
    value *= c * d;
    if (Math.abs(c * d - 1) < PRECISION) break;
  }
  return 1 / value;
}

/** The regularised upper incomplete gamma function Q(s, x). */
function upperGamma(s: number, x: number): number {
  if (x <= 0) return 1;
  if (x === Number.POSITIVE_INFINITY) return 0;
  const front = Math.exp(s * Math.log(x) - x - jStat.gammaln(s));
  if (x >= s + 1) {
    const numerator = (n: number): number => n * (s - n);
    return front * continuedFraction(numerator, (n) => x + 2 * n + 1 - s);
  }
  let sum = 1 / s;
  for (let n = 1, term = sum; n < MAX_TERMS && term > PRECISION * sum; n++) {
    term *= x / (s + n);
    sum += term;
  }
  return 1 - front * sum;
}

/** The regularised incomplete beta function I_x(p, q). */
function incompleteBeta(x: number, p: number, q: number): number {
  if (x <= 0) return 0;
  if (x > (p + 1) / (p + q + 2)) return 1 - incompleteBeta(1 - x, q, p);
  const logBeta = jStat.gammaln(p) + jStat.gammaln(q) - jStat.gammaln(p + q);
  const front = Math.exp(p * Math.log(x) + q * Math.log1p(-x) - logBeta) / p;
  const numerator = (n: number): number => {
    const m = n >> 1;
    return (x * (n % 2 ? -(p + m) * (p + q + m) : m * (q - m))) / ((p + n - 1) * (p + n));
  };
  return front * continuedFraction(numerator, () => 1);
}

// A "tail" is P(X > x). A "critical" value is the x with a given tail: the quantile at 1 − tail.

export function chiSquareTail(x: number, freedom: number): number {
  return upperGamma(freedom / 2, x / 2);
}

export function fTail(x: number, first: number, second: number): number {
  return x <= 0 ? 1 : incompleteBeta(second / (second + first * x), second / 2, first / 2);
}

const RELATIVE_PRECISION = 1e-12;
const MAX_STEPS = 200;

/** The positive x with `tailAt(x) = tail`. jstat's quantile is the guess; far out in a tail it is not enough. */
function invert(tailAt: (x: number) => number, tail: number, guess: number): number {
  if (!(tail > 0 && tail < 1)) return tail >= 1 ? 0 : tail === 0 ? Number.POSITIVE_INFINITY : Number.NaN;
  let low = guess > 0 && Number.isFinite(guess) ? guess : 1;
  let high = low;
  for (let ratio = 1 + 1e-6; tailAt(low) < tail && low > 0; ratio *= ratio) low /= ratio;
  for (let ratio = 1 + 1e-6; tailAt(high) > tail; ratio *= ratio) high *= ratio;
  for (let step = 0; step < MAX_STEPS && high - low > RELATIVE_PRECISION * high; step++) {
    const middle = Math.sqrt(low) * Math.sqrt(high);
    if (tailAt(middle) > tail) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

export function chiSquareCritical(tail: number, freedom: number): number {
  return invert((x) => chiSquareTail(x, freedom), tail, jStat.chisquare.inv(1 - tail, freedom));
}

export function fCritical(tail: number, first: number, second: number): number {
  return invert((x) => fTail(x, first, second), tail, jStat.centralF.inv(1 - tail, first, second));
}

const signedRoot = (tail: number, criticalOfSquare: (tail: number) => number): number =>
  Math.sign(0.5 - tail) * Math.sqrt(criticalOfSquare(2 * Math.min(tail, 1 - tail)));

/** One-sided: 0.025 gives 1.96. */
export const normalCritical = (tail: number): number => signedRoot(tail, (both) => chiSquareCritical(both, 1));

/** One-sided, like `normalCritical`. */
export const studentCritical = (tail: number, freedom: number): number =>
  signedRoot(tail, (both) => fCritical(both, 1, freedom));
