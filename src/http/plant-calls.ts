import type { Directory } from "../plant/directory";
import { unknownKey } from "../plant/key-holder";
import { type Outcome, valueOrThrow } from "../plant/outcome";
import { noSuchPlant, type Plant } from "../plant/plant";
import { Problem } from "../problem";
import type { Env, RequestContext } from "./context";

export const directoryOf = (env: Env): DurableObjectStub<Directory> => env.DIRECTORY.getByName("directory");

/** Ids that the directory has confirmed to this isolate. One that is deleted later has its file already. */
const confirmed = new Set<string>();

/**
 * A plant's object, or nothing if it is known not to exist. On Cloudflare an object that writes nothing costs no
 * storage, but workerd by itself makes a file for any that is called, so there the directory is asked first, once.
 */
export async function plantOf(env: Env, id: string): Promise<DurableObjectStub<Plant> | undefined> {
  if (env.SELF_HOSTED && !confirmed.has(id)) {
    if (!(await directoryOf(env).hasPlant(id))) return undefined;
    confirmed.add(id);
  }
  return env.PLANTS.getByName(id);
}

type PlantCall<T> = (plant: Plant) => Promise<Outcome<T>>;

/** Calls a plant's object, and throws the `Problem` that it met, if any. */
export async function callPlant<T>(c: RequestContext, stub: DurableObjectStub<Plant>, call: PlantCall<T>): Promise<T> {
  try {
    // Every public method is async, so the stub's are the class's own.
    return valueOrThrow(await call(stub as unknown as Plant));
  } catch (error) {
    // The platform flags an object that is being moved, upgraded or flooded.
    if (!(error instanceof Error && ("retryable" in error || "overloaded" in error))) throw error;
    c.header("retry-after", "1");
    throw new Problem(503, "plant-unavailable", "The plant is restarting or overloaded. Send the request again.");
  }
}

/** The same, for a plant that must exist already. */
export async function askPlant<T>(c: RequestContext, id: string, call: PlantCall<T>): Promise<T> {
  const stub = await plantOf(c.env, id);
  // A key that is yet to be checked must not learn which plants exist.
  if (!stub) throw c.get("keyHash") ? unknownKey() : noSuchPlant();
  return callPlant(c, stub, call);
}
