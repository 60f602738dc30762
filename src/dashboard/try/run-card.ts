import { METHOD_NAMES, METHODS, type MethodName } from "../../registry";
import type { Options } from "../../schema/options";
import { Alert } from "../alert";
import type { Call, Progress } from "../api";
import { button, card, field, fill, html, select } from "../dom";

const CHOICES = METHOD_NAMES.map((name): [string, string] => {
  const { hint } = METHODS[name];
  return [name, hint ? `${name} (${hint})` : name];
});

const STAGES = { sending: "Sending the readings", working: "Reconciling", receiving: "Receiving the results" };

/** CSV by its decimal mark, or JSON. */
export type FileForm = "point" | "comma" | "json";

export interface RunEvents {
  onReconcile(): void;
  onDownload(form: FileForm): void;
}

/** The options, the button, the progress of a request, and the downloads. */
export class RunCard {
  readonly alert = new Alert();
  readonly element: HTMLElement;
  private readonly downloads: HTMLElement;
  private readonly method = select(CHOICES);
  private readonly smooth = html("input", { type: "checkbox" });
  private readonly bar = html("progress", { "aria-label": "Progress" });
  private readonly status = html("p", { class: "note", role: "status" });
  private readonly busy = html(
    "div",
    { class: "row", hidden: true },
    this.bar,
    button("Cancel", () => this.cancel()),
  );
  private running = new AbortController();

  constructor({ onReconcile, onDownload }: RunEvents) {
    this.downloads = html(
      "div",
      { class: "row", role: "group", "aria-label": "Download", hidden: true },
      button("Download CSV", () => onDownload("point")),
      button("CSV with 1,5", () => onDownload("comma"), { title: "Decimal commas and semicolons" }),
      button("JSON", () => onDownload("json")),
    );
    this.element = card(
      "3. Reconcile",
      [],
      html(
        "div",
        { class: "row go" },
        field("Method", this.method),
        button("Reconcile", onReconcile, { class: "primary" }),
      ),
      html("label", { class: "check" }, this.smooth, "Smooth: use later readings too"),
      this.busy,
      this.status,
      this.alert.element,
      this.downloads,
    );
  }

  get options(): Options {
    return { method: this.method.value as MethodName, smooth: this.smooth.checked || undefined };
  }

  offerDownloads(): void {
    this.downloads.hidden = false;
  }

  /** Forgets the last results. A request that is under way goes on. */
  reset(): void {
    this.downloads.hidden = true;
    if (this.busy.hidden) fill(this.status);
  }

  cancel(): void {
    this.running.abort();
  }

  private readonly onProgress = ({ stage, bytes, total }: Progress): void => {
    const amount = stage === "working" ? "" : `: ${(bytes / 2 ** 20).toFixed(1)} MB`;
    this.status.textContent = `${STAGES[stage]}${amount}…`;
    if (stage === "sending" && total) this.bar.value = bytes / total;
    else this.bar.removeAttribute("value");
  };

  /** Runs a request with its progress shown, in place of any that is under way. The task gives its closing words. */
  async track(task: (call: Call) => Promise<string>): Promise<void> {
    this.cancel();
    const running = new AbortController();
    this.running = running;
    this.busy.hidden = false;
    this.onProgress({ stage: "working", bytes: 0 });
    let words = "";
    await this.alert.guard(async () => {
      words = await task({ method: "POST", signal: running.signal, onProgress: this.onProgress });
    });
    if (this.running !== running) return;
    this.busy.hidden = true;
    fill(this.status, running.signal.aborted ? "Cancelled." : words);
  }
}
