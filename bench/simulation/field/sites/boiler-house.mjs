import { duty, fillSwitch, fluctuation } from "../behaviour.mjs";
import { flowMeter, levelGauge } from "../meters.mjs";

/** Tonnes of water in 1% of a gauge's range. */
const DEAERATOR = 0.15;
const DRUM = 0.04;

const vortex = (rated) => flowMeter(rated, { relativeNoise: 0.02, noise: rated / 500, cutOff: 0.06 * rated });
const drumGauge = levelGauge(100, { noise: 0.8, step: 0.1 });

/** A first-order lag with this time constant, in hours. */
function lag(value, timeConstant) {
  return (wanted, span) => {
    value += (wanted - value) * (1 - Math.exp(-span / timeConstant));
    return value;
  };
}

/** A valve that follows a boiler's steam late and trims its drum's level. It shuts tight on standby. */
function feedValve(initial) {
  const opening = lag(initial, 0.02);
  return (steam, drum, span) => {
    const flow = opening(steam > 0 ? steam + 0.25 * (50 - drum) : 0, span);
    return flow > 0.05 ? flow : 0;
  };
}

/**
 * A deaerator feeds two boilers, of which the second fires only under heavy load. Flows are in t/h and levels in %, read
 * every 30 seconds. The flow meters have 2% noise and read zero below 6% of range. Blowdown and venting are left out.
 */
export default {
  name: "boiler house",
  interval: 30,
  samples: 4320,
  meters: {
    makeUp: vortex(12),
    condensate: vortex(16),
    feed1: vortex(16),
    feed2: vortex(12),
    steam1: vortex(16),
    steam2: vortex(12),
    process: vortex(20),
    heating: vortex(6),
    deaerator: levelGauge(100, { noise: 0.3, step: 0.1 }),
    drum1: drumGauge,
    drum2: drumGauge,
  },
  balances: [
    { name: "feedTank", in: ["makeUp", "condensate"], out: ["feed1", "feed2"], holdup: { deaerator: DEAERATOR } },
    { name: "boiler1", in: ["feed1"], out: ["steam1"], holdup: { drum1: DRUM } },
    { name: "boiler2", in: ["feed2"], out: ["steam2"], holdup: { drum2: DRUM } },
    { name: "header", in: ["steam1", "steam2"], out: ["process", "heating"] },
  ],
  run(rng) {
    const [drying, cooking] = [duty(rng, 2.5, 3), duty(rng, 0.2, 0.5)];
    const [swing, weather] = [fluctuation(rng, 0.06, 0.1), fluctuation(rng, 0.1, 1)];
    const [dryer, cooker, sustained, sharing] = [lag(0, 0.1), lag(0, 0.015), lag(8, 0.1), lag(0, 0.04)];
    const [onStandby, filling] = [fillSwitch(10.5, 12, true), fillSwitch(0.4, 1.6)];
    const [firstValve, secondValve] = [feedValve(7), feedValve(0)];
    let [deaerator, drum1, drum2, receiver] = [rng.between(55, 62), 50, 50, rng.between(0.5, 1.5)];
    return (hours, span, lost) => {
      const process = (4.5 + dryer(7 * drying(hours), span) + cooker(2.5 * cooking(hours), span)) * swing(span);
      const heating = (2.6 + 0.9 * Math.cos((Math.PI * (hours - 5)) / 12)) * weather(span);
      const steam = process + heating + lost("header");
      // The second boiler's check valve closes once its share has died away.
      const share = sharing(onStandby(sustained(steam, span)) ? 0 : 0.42, span);
      const steam2 = share > 0.01 ? share * steam : 0;
      const steam1 = steam - steam2;
      const [feed1, feed2] = [firstValve(steam1, drum1, span), secondValve(steam2, drum2, span)];
      // Condensate gathers in a receiver, which a pump empties in bursts.
      const condensate = filling(receiver) ? 0 : 14;
      const makeUp = Math.min(11, Math.max(0, 0.3 * (75 - deaerator)));
      const now = { makeUp, condensate, feed1, feed2, steam1, steam2, process, heating, deaerator, drum1, drum2 };
      receiver += span * (0.5 * process + 0.9 * heating - condensate);
      deaerator += (span * (makeUp + condensate - feed1 - feed2 - lost("feedTank"))) / DEAERATOR;
      drum1 += (span * (feed1 - steam1 - lost("boiler1"))) / DRUM;
      drum2 += (span * (feed2 - steam2 - lost("boiler2"))) / DRUM;
      return now;
    };
  },
  faultCases: [
    { form: "gain", target: "steam1", size: -0.09, onset: 1500, end: 3000, within: 240 },
    { form: "gain", target: "feed2", size: 0.1, onset: 0, within: 1200 },
    { form: "offset", target: "feed1", size: 0.9, onset: 2000, within: 240 },
    // An offset on either user's meter looks the same.
    { form: "leak", target: "header", size: 0.8, onset: 2000, within: 360, ambiguous: true },
    { form: "stuck", target: "process", size: 0, onset: 2000, within: 120 },
    // Nothing shows until the boiler next fires, up to five hours later.
    { form: "dead", target: "steam2", size: 0, onset: 2000, within: 720 },
  ],
};
