import { duty, fillSwitch, fluctuation } from "../behaviour.mjs";
import { flowMeter, levelGauge, totaliser } from "../meters.mjs";

/** Each vessel's area, in m². */
const AREA = { rawSilo: 20, buffer: 7, skimSilo: 12, creamTank: 3 };

const magnetic = (rated, rest) => flowMeter(rated, { relativeNoise: 0.005, ...rest });

/**
 * Tankers fill a silo by day. Milk goes in batches to a buffer, then through a separator that stops for cleaning. Skim
 * is drawn off by the vat and cream by the load. Totalisers, averages and instant meters, read every two minutes.
 */
export default {
  name: "dairy",
  interval: 120,
  samples: 3600,
  meters: {
    intake: totaliser(80, 0.1),
    transfer: totaliser(60, 0.01),
    feed: magnetic(30),
    skim: magnetic(30),
    cream: flowMeter(4),
    vats: magnetic(60, { sampling: "average" }),
    dispatch: totaliser(25, 0.01),
    rawSilo: levelGauge(16, { noise: 0.01, step: 0.01 }),
    buffer: levelGauge(6, { noise: 0.01, step: 0.005 }),
    skimSilo: levelGauge(12, { noise: 0.01, step: 0.01 }),
    creamTank: levelGauge(5, { noise: 0.008, step: 0.005 }),
  },
  balances: [
    { name: "reception", in: ["intake"], out: ["transfer"], holdup: { rawSilo: AREA.rawSilo } },
    { name: "bufferTank", in: ["transfer"], out: ["feed"], holdup: { buffer: AREA.buffer } },
    { name: "separator", in: ["feed"], out: ["skim", "cream"] },
    { name: "skimStore", in: ["skim"], out: ["vats"], holdup: { skimSilo: AREA.skimSilo } },
    { name: "creamStore", in: ["cream"], out: ["dispatch"], holdup: { creamTank: AREA.creamTank } },
  ],
  run(rng) {
    const [tanker, separating, fast, vatFree] = [
      duty(rng, 0.45, 0.45),
      duty(rng, 7, 2),
      duty(rng, 3, 3),
      duty(rng, 0.35, 0.35),
    ];
    const [pumping, ripple, fat] = [
      fluctuation(rng, 0.06, 0.5),
      fluctuation(rng, 0.008, 0.1),
      fluctuation(rng, 0.05, 4),
    ];
    const [hasRoom, rawLow, bufferCalls] = [fillSwitch(13, 15, true), fillSwitch(1, 3), fillSwitch(2, 5)];
    const [bufferLow, skimLow, creamGathers] = [fillSwitch(0.8, 2), fillSwitch(2, 8), fillSwitch(0.6, 4.2, true)];
    let [rawSilo, buffer, skimSilo, creamTank] = [
      rng.between(7, 10),
      rng.between(3, 4.5),
      rng.between(3, 6),
      rng.between(1, 3),
    ];
    return (hours, span, lost) => {
      const open = Number(hours % 24 > 5 && hours % 24 < 18);
      const intake = 62 * open * tanker(hours) * hasRoom(rawSilo) * pumping(span);
      const transfer = (42 + 0.6 * rawSilo) * bufferCalls(buffer) * !rawLow(rawSilo);
      const feed = (18 + 6 * fast(hours)) * separating(hours) * !bufferLow(buffer) * ripple(span);
      const separated = Math.max(0, feed - lost("separator"));
      const cream = 0.1 * fat(span) * separated;
      const [vats, dispatch] = [50 * vatFree(hours) * !skimLow(skimSilo), 20 * !creamGathers(creamTank)];
      const now = {
        intake,
        transfer,
        feed,
        skim: separated - cream,
        cream,
        vats,
        dispatch,
        rawSilo,
        buffer,
        skimSilo,
        creamTank,
      };
      rawSilo += (span * (intake - transfer - lost("reception"))) / AREA.rawSilo;
      buffer += (span * (transfer - feed - lost("bufferTank"))) / AREA.buffer;
      skimSilo += (span * (now.skim - vats - lost("skimStore"))) / AREA.skimSilo;
      creamTank += (span * (cream - dispatch - lost("creamStore"))) / AREA.creamTank;
      return now;
    };
  },
  faultCases: [
    // This is about 1% of the separator's feed, so it is the cream tank that shows it.
    { form: "gain", target: "cream", size: 0.12, onset: 1600, within: 480 },
    { form: "gain", target: "transfer", size: -0.06, onset: 0, within: 720 },
    { form: "gain", target: "skim", size: 0.06, onset: 1200, end: 2600, within: 240 },
    { form: "leak", target: "reception", size: 1.5, onset: 1600, within: 480 },
    { form: "stuck", target: "feed", size: 0, onset: 1600, within: 180 },
    { form: "dead", target: "vats", size: 0, onset: 1600, within: 300 },
  ],
};
