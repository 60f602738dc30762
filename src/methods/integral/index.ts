import { waveletNamed } from "../../signal/wavelets";
import { type Approach, BatchReconciler } from "../batch";
import type { MethodFactory } from "../method";
import { MovingWindow } from "./moving-window";
import { waveletSmoother } from "./wavelet-smoother";

/** Huang and Luo's (2005) wavelet-enhanced integral approach. The default window is that of their example. */
export const integral: MethodFactory = (model, options) => {
  const { wavelet = "db6", window = 22, maxLevel } = options;
  const moving = new MovingWindow(model, window);
  const approach: Approach = {
    window,
    cost: () => window / 200,
    smooth: waveletSmoother(model, waveletNamed(wavelet), maxLevel),
    adjust: (batch) => moving.adjust(batch),
  };
  return new BatchReconciler(model, approach, options);
};
