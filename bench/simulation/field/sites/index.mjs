// Sites that behave as real ones do: pumps switch, loads jump, lines shut down. Flows are per hour. A site has:
// - `interval` in seconds, a count of `samples`, its `meters` and `balances`, and the flows that are `signed`;
// - `run(rng)`, which gives a function of (hours, span, lost) that returns the true values and then moves on by `span`
//   hours. `lost(balance)` is the flow that leaks from that balance;
// - `faultCases`, whose `onset`, `end` and allowed delay (`within`) are in samples. An `ambiguous` one is a fault that
//   the balances cannot tell from another, so it may be named as an alternative.
import blendingLine from "./blending-line.mjs";
import boilerHouse from "./boiler-house.mjs";
import dairy from "./dairy.mjs";
import depot from "./depot.mjs";
import pumpStation from "./pump-station.mjs";
import sitePower from "./site-power.mjs";

export { blendingLine, boilerHouse, dairy, depot, pumpStation, sitePower };
export const sites = [pumpStation, sitePower, blendingLine, depot, boilerHouse, dairy];
