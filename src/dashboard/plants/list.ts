import type { PlantList } from "../../schema/plant";
import { Alert } from "../alert";
import { Refusal, send, sendForJson } from "../api";
import { button, card, field, form, html } from "../dom";
import type { TryPage } from "../try/page";

const idInput = (): HTMLInputElement =>
  html("input", {
    required: true,
    pattern: "[A-Za-z0-9][\\w.\\-]*",
    title: "Letters, digits, dots, dashes and underscores",
  });

function visit(id: string): void {
  location.hash = `#/plants/${id}`;
}

function listCard(signal: AbortSignal): HTMLElement {
  const [list, alert, id] = [html("ul", { class: "plants" }), new Alert(), idInput()];
  let after = "";
  const load = async (): Promise<void> => {
    const { plants, next } = await sendForJson<PlantList>(`plants?after=${after}`, { signal });
    list.append(...plants.map(({ id }) => html("li", {}, html("a", { href: `#/plants/${id}` }, id))));
    if (list.children.length === 0) list.append(html("li", { class: "note" }, "There are no plants yet."));
    after = next ?? "";
    more.hidden = !next;
  };
  const more = button("More", () => alert.guard(load), { hidden: true });
  void alert.guard(load);
  // A plant's own key opens that plant, but not the list.
  const byId = form(() => visit(id.value), { class: "row" }, field("Open by id", id), html("button", {}, "Open"));
  return card("Plants", [], alert.element, list, more, byId);
}

function makingCard({ model, readings, run }: TryPage): HTMLElement {
  const [alert, id] = [new Alert(), idInput()];
  const withReadings = html("input", { type: "checkbox", checked: true });
  const make = async (): Promise<void> => {
    const spec = await model.check();
    if (!spec) throw new Refusal(0, "The page “Try it” holds no valid model yet.");
    const { interval: _, ...reader } = readings.reader;
    const body = JSON.stringify({ model: spec, options: { method: run.options.method, ...reader } });
    await send(`plants/${id.value}`, { method: "PUT", body, headers: { "if-none-match": "*" } });
    if (withReadings.checked && readings.file)
      await send(`plants/${id.value}/reconcile`, { method: "POST", body: readings.file });
    visit(id.value);
  };
  const about = "A plant keeps its filter and its history, and takes readings as they come. ";
  return card(
    "New plant",
    [],
    html("p", {}, about, "This makes one of the model on ", html("a", { href: "#/" }, "Try it"), "."),
    form(
      () => alert.guard(make),
      { class: "stack" },
      html(
        "div",
        { class: "row" },
        field("Id of the new plant", id),
        html("button", { class: "primary" }, "Make the plant"),
      ),
      readings.file && html("label", { class: "check" }, withReadings, `Send it the readings of ${readings.file.name}`),
    ),
    alert.element,
  );
}

export const listPage = (tryPage: TryPage, signal: AbortSignal): HTMLElement =>
  html("div", { class: "stack narrow" }, listCard(signal), makingCard(tryPage));
