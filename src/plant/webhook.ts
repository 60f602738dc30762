/** Signs and posts one event, by the Standard Webhooks scheme, so that its libraries can verify it. */

const SECRET_PREFIX = "whsec_";
const TIMEOUT_SECONDS = 10;

export const newSecret = (): string => SECRET_PREFIX + crypto.getRandomValues(new Uint8Array(32)).toBase64();

async function hmacOf(secret: string, text: string): Promise<string> {
  const bytes = Uint8Array.fromBase64(secret.slice(SECRET_PREFIX.length));
  const key = await crypto.subtle.importKey("raw", bytes, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  return new Uint8Array(await crypto.subtle.sign("HMAC", key, new TextEncoder().encode(text))).toBase64();
}

/** Returns why the receiver did not take the event, or nothing when it did. */
export async function send(
  receiver: { url: string; secret: string },
  id: string,
  body: string,
): Promise<string | undefined> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const headers = {
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": `v1,${await hmacOf(receiver.secret, `${id}.${timestamp}.${body}`)}`,
  };
  const signal = AbortSignal.timeout(1000 * TIMEOUT_SECONDS);
  try {
    // A redirect would take the event somewhere that the admin did not name.
    const reply = await fetch(receiver.url, { method: "POST", headers, body, signal, redirect: "manual" });
    await reply.body?.cancel();
    return reply.ok ? undefined : `The receiver answered ${reply.status}.`;
  } catch {
    return signal.aborted ? `No answer within ${TIMEOUT_SECONDS} seconds.` : "The receiver could not be reached.";
  }
}
