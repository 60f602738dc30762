import { waveletNamed } from "../../signal/wavelets/families";
import type { MethodFactory } from "../method";
import type { Approach } from "./approach";
import { BatchReconciler } from "./batch-method";
import { MovingWindow } from "./moving-window";
import { PolynomialApproach } from "./polynomial-approach";
import { waveletSmoother } from "./wavelet-smoother";

// The default windows are those of Huang and Luo's (2005) example.

/** Huang and Luo's wavelet-enhanced integral approach. */
export const integral: MethodFactory = (model, options) => {
  const { wavelet = "db6", window = 22, maxLevel } = options;
  const moving = new MovingWindow(model, window);
  const approach: Approach = {
    window,
    cost: () => window / 200,
    smooth: waveletSmoother(model, waveletNamed(wavelet), maxLevel),
    adjust: (scene) => moving.adjust(scene),
  };
  return new BatchReconciler(model, approach, options);
};

/** Bagajewicz and Jiang's integral approach, which fits polynomials. */
export const polynomial: MethodFactory = (model, options) => {
  return new BatchReconciler(model, new PolynomialApproach(model, options.window ?? 105, options.degree), options);
};
