import type { LedgerEntry } from "../ledger";
import type { Signature } from "../signatures";
import type { Term } from "./regression";

/** An open fault as the engine follows it. While a healthy meter's tolerance could explain it, it has no `report`. */
export interface OpenFault extends LedgerEntry, Term {
  /** A CUSUM of the odds that the newest readings close better without it. A review takes longer to end it. */
  oddsAgainst: number;
  /** Whether it is a level's offset that keeps jumping. Nothing checks it between jumps, so its size is no guide. */
  isAdrift?: boolean;
  /** What the signals' shapes at the onset said of each look-alike, as odds. The past soon grows too coarse to tell. */
  shapes: (Signature & { odds: number })[];
}
