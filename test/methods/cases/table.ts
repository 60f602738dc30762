import { describe, it } from "vitest";
import { METHOD_NAMES } from "../../../src/registry";
import { reconcileRequest } from "../../support/reconcile";

/**
 * Runs each case against every method. A case is `[title, check, skips]`. `check` gets `run(model, values, extras)`,
 * and `skips` gives the reason for each method that cannot meet it. `batch` stands for `integral` and `polynomial`.
 */
export function forEveryMethod(cases) {
  describe.each(METHOD_NAMES)("%s", (method) => {
    const run = (model, values, { options, time } = {}) =>
      reconcileRequest({
        model,
        measurements: { values, ...(time ? { time } : { interval: 1 }) },
        options: { method, ...options },
      });
    for (const [title, check, skips = {}] of cases) {
      const reason = skips[method] ?? (["integral", "polynomial"].includes(method) && skips.batch);
      it(title, ({ skip }) => (reason ? skip(reason) : check(run)));
    }
  });
}
