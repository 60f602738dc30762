// What the screen holds each reading against, in a method whose own estimates lag or come later.
import type { Posterior } from "../estimation/flowsheet";
import { PARAMETERS } from "../parameters";
import type { Meters } from "../signal/meters";
import type { SampleReadings } from "./readings";
import type { Screen } from "./screen";

export class Forecaster {
  constructor(
    private readonly meters: Meters,
    private readonly readings: SampleReadings,
    private readonly screen: Screen,
  ) {}

  /**
   * Takes in a reading that was just screened, `steps` usual intervals after the sample before. A flow is smoothed
   * exponentially, with the weight that its motion calls for. A level is its reading, or what its balance made of it.
   */
  update({ estimate, variance }: Posterior, i: number, steps: number, isLevel: boolean): void {
    const { meters, readings, screen } = this;
    const value = readings.value[i];
    const noise = readings.noise[i];
    // A wandering slope is followed as well as a walk of 2·√(trend·noise) is.
    const walk = PARAMETERS.motionMargin * (readings.walk[i] + 2 * Math.sqrt(meters.state.trend[i] * noise));
    const prior = variance[i] + walk * steps;
    if (Number.isNaN(value) || screen.isRejected[i]) {
      estimate[i] = screen.values[i];
      // A level may move further than a walk does, so it is held to its last reading over a short gap only.
      if (!isLevel || (Number.isNaN(value) && meters.state.age[i] < PARAMETERS.longestSpike)) variance[i] = prior;
      else if (!screen.isRejected[i]) variance[i] = Number.NaN;
      return;
    }
    const isFollowed =
      isLevel || screen.hasJumped[i] || readings.isStopped[i] || meters.state.count[i] < PARAMETERS.batch;
    const weight = isFollowed ? 1 : prior / (prior + noise * meters.longRun(i)) || 1;
    estimate[i] = weight === 1 ? value : estimate[i] + weight * (value - estimate[i]);
    variance[i] = weight * noise;
  }
}
