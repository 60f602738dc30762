import type { AnalyzeReply } from "../../schema/analysis";
import type { ModelSpec } from "../../schema/model";
import { causesOf, isCancelled, sendForJson } from "../api";
import { button, card, saveFile } from "../dom";
import { BalanceForm } from "./balance-form";
import { Editor } from "./editor";
import { modelText } from "./model-text";

const TYPING_PAUSE_MS = 350;
const PREFIX = '{"model":\n';

function notesOn(model: ModelSpec, { summary, warnings }: AnalyzeReply): string[] {
  if (model.balances.length === 0) return ["With no balances, the readings are only cleaned of noise."];
  return [...warnings.filter(({ code }) => code === "mixed-units").map(({ message }) => message), ...summary];
}

/** The model's text, checked by the server as it is typed. */
export class ModelCard {
  readonly editor = new Editor();
  private readonly balanceForm = new BalanceForm((model) => this.write(model));
  private readonly save = button("Save", () => saveFile("model.json", new Blob([this.editor.text])));
  readonly element = card("2. Model", [this.save], this.balanceForm.element, this.editor.element);
  private checking = new AbortController();
  private timer?: number;

  constructor(private readonly onValid: (model: ModelSpec) => void) {
    this.editor.input.addEventListener("input", () => {
      this.checking.abort();
      this.balanceForm.setModel(undefined);
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.check(), TYPING_PAUSE_MS);
    });
  }

  write(model: ModelSpec): void {
    this.editor.text = modelText(model);
    void this.check();
  }

  /** Shows a model whose balances are yet to be added. */
  startFrom(model: ModelSpec): void {
    this.write(model);
    this.balanceForm.element.open = true;
  }

  /** Gives the model if the server accepts it. Otherwise its errors are shown in place. */
  async check(): Promise<ModelSpec | undefined> {
    clearTimeout(this.timer);
    this.checking.abort();
    this.checking = new AbortController();
    const { text } = this.editor;
    try {
      const call = { method: "POST", body: `${PREFIX}${text}}`, signal: this.checking.signal } as const;
      const analysis = await sendForJson<AnalyzeReply>("analyze", call);
      const model: ModelSpec = JSON.parse(text);
      this.editor.showNotes(notesOn(model, analysis));
      this.balanceForm.setModel(model);
      this.onValid(model);
      return model;
    } catch (error) {
      if (!isCancelled(error)) this.showRefusal(error);
      return undefined;
    }
  }

  private showRefusal(error: unknown): void {
    // The server counted the line of PREFIX too.
    const shifted = causesOf(error).map((cause) =>
      cause.line && !cause.pointer
        ? { ...cause, line: cause.line - 1, message: cause.message.replace(/ at line \d+, column \d+/, "") }
        : cause,
    );
    this.editor.showErrors(shifted);
  }
}
