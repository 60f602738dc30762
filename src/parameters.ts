/**
 * Every number that is a matter of judgement in the supervisor, the flowsheet's filter and the fault engine.
 * Counts are of samples or readings. "Odds" are natural logarithms, and "σ" is a standard deviation of the thing tested.
 */
export const PARAMETERS = {
  // Instruments

  /** The steady error of a healthy meter that declares none, as a share of its reading. Data sheets give 0.5 to 2%. */
  tolerance: 0.02,
  /** A tolerance is read as a 95% limit. */
  toleranceSigmas: 2,
  /** A meter whose declared σ is this much finer than that tolerance is taken at its word, and gets less. */
  mostSigmasTolerated: 100,
  /** What is left of a meter's steady error once the balances have calibrated it, as a share of its reading. */
  calibrated: 0.002,
  /** Noise as a share of a meter's size until its readings show otherwise: that of an ordinary flow meter. */
  usualNoise: 0.01,
  /** An instrument's noise is rarely above this share of its size. More is motion, unless a balance shows it too. */
  mostNoise: 0.04,
  /** No instrument resolves less than this share of its size. It keeps variances above zero. */
  leastNoise: 1e-6,
  /** Noise is correlated from one reading to the next by at most this. Anything slower is left to be motion. */
  mostColour: 0.8,
  /** A transmitter's damping is seldom more than a few scans. This is the σ of its lag, in samples. */
  lag: 2,
  /** A low-flow cut-off is at most this share of a meter's size. */
  mostCutOff: 0.02,
  /** A meter whose usual change is this many counts does not repeat itself by chance: a repeat is a copy. */
  countsForCopies: 4,
  /** Such a meter is stuck after this many repeats, and this many times its longest run so far. */
  stuckRepeats: 12,
  stuckFactor: 5,
  /** A reading beyond a bound by this share of the meter's size, and by more than its noise, is a code. */
  farOutside: 0.25,

  // Learning

  /** Readings between two fits of a signal. Fewer make the medians in a fit too rough. */
  batch: 32,
  /** Readings over which noise and spectra are averaged: enough for variances to a tenth, and hours to follow a change. */
  memory: 400,
  /** Time scales of 1, 2, 4 … readings. Averaging over more than the last gains nothing on a real plant. */
  octaves: 8,
  /** Readings before anything is rejected or tested, when the noise has to be learned. */
  warmUp: 12,
  /** A learned variance may be off by this factor. Only a larger disagreement is evidence. */
  varianceDoubt: 1.3,

  // Motion

  /** What motion has to earn in −2 log L before a signal counts as moving: about a test at 10%. */
  motionPenalty: 2.5,
  /** Once this share of a plant's signals move, the rest are taken to move too, as far as their spectra allow. */
  movingShare: 0.25,
  /** The filter allows this many times the motion that was fitted, since lag costs more than noise. A level gets its square. */
  motionMargin: 1.7,
  /** The share of a trend that is left after one sample. It stops a slope from running away through a gap. */
  trendKept: 0.98,
  /** A pause of this many usual intervals says nothing of what flowed during it. */
  longPause: 20,
  /** The CUSUM's allowance and limit in σ. Page's usual 0.5; the limit gives one false alarm in about 10,000 samples. */
  cusumAllowance: 0.5,
  cusumLimit: 8,
  /** The step of the search for an unmeasured flow's process noise, in its logarithm. It settles in about 100 samples. */
  adaptation: 0.2,

  // Screening

  /** A reading this many σ from its prediction is in question. Chance does that once in 16,000. */
  gate: 4,
  /** From this many σ it cannot be chance, so a reading that stands is followed at once. */
  jump: 5,
  /** A meter's own record of spikes speaks against this many readings in a row. After that only the balances do. */
  longestSpike: 4,
  /** A plant is spiky once this share of its readings outside the gate have been spikes. A jump is then no sign of a step. */
  spiky: 0.7,
  /** A meter with more spikes a reading than this has turned noisy, and its noise is learned from them too. */
  mostSpikes: 0.1,
  /** Wild readings are kept from the fault engine for this long, so that a burst is no fault. */
  longestBurst: 12,
  /** Readings that disagree for this long with no fault named are believed, and the model is doubted. */
  longestRejection: 40,
  /** Samples over which a balance's misfit is averaged. */
  misfitMemory: 24,

  // Faults

  /** The odds at which a fault is raised. They keep false alarms to about one in 100,000 samples. */
  alarm: 12,
  /** Faults from the first sample are tried once and not at every onset, and second thoughts on a known one are cheap. */
  likelyOnset: 4,
  /** Explanations within these odds of the best are its alternatives: 20 to 1. */
  lookAlike: 3,
  /** The odds against a fault, from the newest readings, at which it is no longer corrected for: 3,000 to 1. */
  withdrawal: 8,
  /** The usual size of a fault, as a share of the reading or of the flow through the balance. */
  faultSize: 0.15,
  /** A disagreement must last this many samples to be a fault. */
  shortestFault: 6,
  /** The past is kept in this many periods, which grow with their age. */
  periods: 48,
  /** It reaches back this many samples at most, over which a calibration can be taken as constant. */
  horizon: 20_000,
  /** Samples between two fits when no balance calls for one. */
  reviewEvery: 128,
  /** More faults at once than this in one zone mean that the model is wrong. */
  mostFaults: 6,

  // Work

  /** A plant of up to this many variables has one filter, and no zone takes in neighbours beyond it. */
  largestZone: 30,
  /** Variables in a zone of a larger plant, before its neighbours are added. The cost grows with the cube of the total. */
  zoneSize: 8,
} as const;
