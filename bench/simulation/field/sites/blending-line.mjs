import { duty, fluctuation } from "../behaviour.mjs";
import { flowMeter, levelGauge } from "../meters.mjs";

/** A line that changes rate and trips. Its transmitters are damped unequally, and a historian stores them by exception. */
export default {
  name: "blending line",
  interval: 10,
  samples: 4320,
  meters: {
    base: flowMeter(100, { damping: 4, deadband: 0.3 }),
    additive: flowMeter(40, { damping: 15, deadband: 0.1 }),
    blend: flowMeter(140, { damping: 8, deadband: 0.4 }),
    product: flowMeter(140, { damping: 25, deadband: 0.4 }),
    packed: flowMeter(100, { damping: 4, deadband: 0.3 }),
    bulk: flowMeter(60, { damping: 10, deadband: 0.2 }),
    drum: levelGauge(100, { noise: 0.4, step: 0.1, damping: 5, deadband: 0.3 }),
  },
  balances: [
    { name: "mixer", in: ["base", "additive"], out: ["blend"] },
    { name: "surgeDrum", in: ["blend"], out: ["product"], holdup: { drum: 0.2 } },
    { name: "diverter", in: ["product"], out: ["packed", "bulk"] },
  ],
  run(rng) {
    const [running, fast, toBulk, ripple] = [
      duty(rng, 3, 0.4),
      duty(rng, 1, 1),
      duty(rng, 0.5, 0.8),
      fluctuation(rng, 0.01, 0.02),
    ];
    let [rate, drum] = [60, 50];
    return (hours, span, lost) => {
      const wanted = running(hours) * (55 + 30 * fast(hours));
      rate = wanted ? rate + (wanted - rate) * Math.min(1, span / 0.015) : 0;
      const [base, additive, product] = [rate * ripple(span), rate * 0.35, Math.max(0, 2.6 * (drum - 15))];
      const bulk = 0.4 * product * toBulk(hours);
      const now = { base, additive, blend: base + additive, product, packed: product - bulk, bulk, drum };
      drum += (span * (now.blend - product - lost("surgeDrum") * Math.max(0, drum / 50 - 0.3))) / 0.2;
      return now;
    };
  },
  faultCases: [
    { form: "gain", target: "product", size: -0.06, onset: 2000, within: 400 },
    { form: "offset", target: "bulk", size: 5, onset: 2000, within: 400, ambiguous: true },
    { form: "stuck", target: "drum", size: 0, onset: 2000, within: 600 },
  ],
};
