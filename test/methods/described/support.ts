/** The root mean square of one variable's errors, each in its own stated sigma, from sample 100 on. */
export function scoreOf(reply, name, truth) {
  const { estimate, variance } = reply.variables[name];
  const squares = estimate.map((value, t) => (value - truth(t)) ** 2 / variance[t]).slice(100);
  return Math.sqrt(squares.reduce((sum, square) => sum + square) / squares.length);
}
