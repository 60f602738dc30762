import { causesOf, isCancelled } from "./api";
import { fill, html } from "./dom";

/** A place for what went wrong, which screen readers announce. */
export class Alert {
  readonly element = html("div", { class: "alert", role: "alert" });

  clear(): void {
    fill(this.element);
  }

  show(error: unknown): void {
    if (isCancelled(error)) return;
    fill(this.element, ...causesOf(error).map(({ message }) => html("p", {}, message)));
  }

  /** Runs a task, and shows its failure here. */
  guard(task: () => Promise<void>): Promise<void> {
    this.clear();
    return task().catch((error: unknown) => this.show(error));
  }
}
