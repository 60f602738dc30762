import { BatchReconciler } from "../batch";
import type { MethodFactory } from "../method";
import { PolynomialApproach } from "./approach";

/** The default window is that of Huang and Luo's (2005) example. */
export const polynomial: MethodFactory = (model, options) =>
  new BatchReconciler(model, new PolynomialApproach(model, options.window ?? 105, options.degree), options);
