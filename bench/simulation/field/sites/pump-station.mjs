import { dailyDemand, fillSwitch, fluctuation } from "../behaviour.mjs";
import { flowMeter, levelGauge } from "../meters.mjs";

/** Two wells and a lift pump, switched by level. One-minute readings. */
export default {
  name: "pump station",
  interval: 60,
  samples: 4320,
  meters: {
    well1: flowMeter(150),
    well2: flowMeter(100),
    raw: flowMeter(250),
    lift: flowMeter(300),
    town: flowMeter(250),
    north: flowMeter(150),
    south: flowMeter(100),
    clearwell: levelGauge(5),
    tower: levelGauge(8),
  },
  balances: [
    { name: "wells", in: ["well1", "well2"], out: ["raw"] },
    { name: "clearwellTank", in: ["raw"], out: ["lift"], holdup: { clearwell: 200 } },
    { name: "towerTank", in: ["lift"], out: ["town"], holdup: { tower: 80 } },
    { name: "zones", in: ["town"], out: ["north", "south"] },
  ],
  run(rng) {
    const [first, second, lifting] = [fillSwitch(2.6, 3.8, true), fillSwitch(2.5, 3.2), fillSwitch(4, 6)];
    const [northern, southern] = [fluctuation(rng, 0.05, 0.07), fluctuation(rng, 0.05, 0.07)];
    let [clearwell, tower] = [rng.between(2.8, 3.4), rng.between(4.5, 5.5)];
    return (hours, span, lost) => {
      const [well1, well2, lift] = [
        first(clearwell) * (130 - 2 * clearwell),
        second(clearwell) * (90 - clearwell),
        lifting(tower) * (290 - 5 * tower),
      ];
      const [north, south] = [70 * dailyDemand(hours) * northern(span), 45 * dailyDemand(hours) * southern(span)];
      const now = {
        well1,
        well2,
        raw: well1 + well2,
        lift,
        town: north + south + lost("zones"),
        north,
        south,
        clearwell,
        tower,
      };
      clearwell += (span * (now.raw - lift - lost("clearwellTank"))) / 200;
      tower += (span * (lift - now.town - lost("towerTank"))) / 80;
      return now;
    };
  },
  faultCases: [
    { form: "gain", target: "lift", size: 0.08, onset: 2000, within: 360 },
    { form: "gain", target: "raw", size: -0.07, onset: 0, within: 1440 },
    { form: "gain", target: "town", size: 0.06, onset: 1500, end: 3000, within: 240 },
    { form: "gain", target: "tower", size: 0.12, onset: 0, within: 1440 },
    { form: "leak", target: "clearwellTank", size: 12, onset: 2000, within: 360 },
    { form: "dead", target: "well1", size: 0, onset: 2000, within: 360 },
  ],
};
