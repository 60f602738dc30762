// What moves a site: switches, duty cycles and wandering loads. Those with a memory are called in order of time.

/** A level switch: on below `low`, off above `high`. */
export function fillSwitch(low, high, on = false) {
  return (level) => {
    on = level < low || (on && level < high);
    return on;
  };
}

/** Something that is on and off for random stretches of about these many hours. */
export function duty(rng, onFor, offFor) {
  let on = rng.uniform() < onFor / (onFor + offFor);
  let until = rng.uniform() * (on ? onFor : offFor);
  return (hours) => {
    if (hours >= until) {
      on = !on;
      until = hours + rng.between(0.4, 1.6) * (on ? onFor : offFor);
    }
    return Number(on);
  };
}

/** A fluctuation about 1 with this standard deviation, which forgets itself in `memory` hours. */
export function fluctuation(rng, sigma, memory) {
  let value = 0;
  return (span) => {
    const kept = Math.exp(-span / memory);
    value = kept * value + sigma * Math.sqrt(1 - kept * kept) * rng.normal();
    return 1 + value;
  };
}

/** A town's demand about 1: least at night, with a morning and an evening peak. */
export const dailyDemand = (hours) =>
  1 - 0.45 * Math.cos((Math.PI * (hours - 3)) / 12) - 0.25 * Math.cos((Math.PI * (hours - 2)) / 6);
