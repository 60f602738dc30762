import { duty, fillSwitch } from "../behaviour.mjs";
import { levelGauge, totaliser } from "../meters.mjs";

/** Tanks that stand still between deliveries and loadings, with totalisers that count whole steps. Five-minute readings. */
export default {
  name: "depot",
  interval: 300,
  samples: 4032,
  meters: {
    pipeline: totaliser(400, 1),
    transfer: totaliser(150, 0.1),
    bay1: totaliser(90, 0.1),
    bay2: totaliser(90, 0.1),
    storage: levelGauge(15, { noise: 0.001, step: 0.001 }),
    dayTank: levelGauge(8, { noise: 0.002, step: 0.001 }),
  },
  balances: [
    { name: "storageTank", in: ["pipeline"], out: ["transfer"], holdup: { storage: 150 } },
    { name: "dayTankBalance", in: ["transfer"], out: ["bay1", "bay2"], holdup: { dayTank: 40 } },
  ],
  run(rng) {
    const [delivering, transferring, truck1, truck2] = [
      fillSwitch(4, 12),
      fillSwitch(2.5, 6.5),
      duty(rng, 0.35, 0.8),
      duty(rng, 0.35, 1.2),
    ];
    let [storage, dayTank] = [rng.between(5, 9), 5];
    return (hours, span, lost) => {
      const open = Number(hours % 24 > 6 && hours % 24 < 20);
      const now = {
        pipeline: 350 * delivering(storage),
        transfer: 120 * transferring(dayTank),
        bay1: 80 * open * truck1(hours),
        bay2: 70 * open * truck2(hours),
        storage,
        dayTank,
      };
      storage += (span * (now.pipeline - now.transfer - lost("storageTank"))) / 150;
      dayTank += (span * (now.transfer - now.bay1 - now.bay2 - lost("dayTankBalance"))) / 40;
      return now;
    };
  },
  faultCases: [
    { form: "gain", target: "bay2", size: -0.07, onset: 2000, within: 576 },
    { form: "leak", target: "storageTank", size: 0.3, onset: 2000, within: 720 },
  ],
};
