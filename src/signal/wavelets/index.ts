export type { BandSigmas, Basis, NoisySignal } from "./bands";
export {
  bandSigma,
  bandsOf,
  bestBasis,
  depthFor,
  halfOf,
  universalThreshold,
  waveletBasis,
  withoutTones,
} from "./bands";
export { analyse, lowPass, lowPassMatrix, synthesise } from "./dwt";
export { type Wavelet, waveletNamed } from "./families";
