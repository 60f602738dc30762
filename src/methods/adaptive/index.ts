import type { MethodFactory } from "../method";
import { Adaptive } from "./online";
import { withSmoothing } from "./smoother";

export const adaptive: MethodFactory = (model, options) => {
  const method = new Adaptive(model, options);
  return options.smooth ? withSmoothing(method) : method;
};
