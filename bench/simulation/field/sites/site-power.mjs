import { duty, fluctuation } from "../behaviour.mjs";
import { flowMeter, levelGauge } from "../meters.mjs";

/** Solar panels, a battery and loads that switch within one sample. Five-minute averages; the grid and battery run both ways. */
export default {
  name: "site power",
  interval: 300,
  samples: 2880,
  meters: Object.fromEntries([
    ...Object.entries({ grid: 200, solar: 150, battery: 50, site: 200, workshop: 100, chiller: 60, offices: 40 }).map(
      ([name, rated]) => [name, flowMeter(rated, { sampling: "average", relativeNoise: 0.003, cutOff: rated / 300 })],
    ),
    ["charge", levelGauge(100, { noise: 0.1, step: 1 })],
  ]),
  signed: ["grid", "battery"],
  balances: [
    { name: "bus", in: ["grid", "solar"], out: ["battery", "site"] },
    { name: "store", in: ["battery"], holdup: { charge: 2 } },
    { name: "board", in: ["site"], out: ["workshop", "chiller", "offices"] },
  ],
  run(rng) {
    const [welding, chilling, cloud, people] = [
      duty(rng, 0.06, 1),
      duty(rng, 0.4, 0.6),
      duty(rng, 0.3, 0.7),
      fluctuation(rng, 0.15, 0.5),
    ];
    let charge = 50;
    return (hours, span, lost) => {
      const daylight = Math.max(0, -Math.cos((Math.PI * hours) / 12));
      const solar = 140 * daylight * (1 - 0.6 * cloud(hours));
      const [workshop, chiller, offices] = [
        8 + 80 * welding(hours),
        45 * chilling(hours),
        (8 + 20 * daylight) * people(span),
      ];
      const site = workshop + chiller + offices + lost("board");
      const battery = Math.min(charge < 95 ? 50 : 0, Math.max(charge > 10 ? -50 : 0, solar - site));
      const now = { grid: battery + site - solar, solar, battery, site, workshop, chiller, offices, charge };
      charge += (span * battery) / 2;
      return now;
    };
  },
  faultCases: [
    { form: "gain", target: "chiller", size: -0.15, onset: 1200, within: 60 },
    { form: "gain", target: "solar", size: 0.08, onset: 0, within: 576 },
    { form: "gain", target: "battery", size: -2, onset: 0, within: 288 },
    { form: "leak", target: "board", size: 4, onset: 1200, within: 60, ambiguous: true },
  ],
};
