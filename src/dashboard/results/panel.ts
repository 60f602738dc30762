import { balanceNames, stocksOf, unitOf } from "../../client/sentences";
import type { ModelSpec } from "../../schema/model";
import type { Fault, Warning } from "../../schema/reply";
import { type Child, card, field, fill, html, select } from "../dom";
import { Chart } from "./chart";
import { clockFor } from "./clock";
import { byUrgency, findingsOf } from "./findings";
import { Flowsheet } from "./flowsheet";
import { globalPlot, levelPlot, spansNaming, testPlot, trendPlot } from "./plots";
import { type Moment, own, type Reply } from "./reply";
import { ValuesTable } from "./table";

/** The page's own controls, which sit in the headings. */
export interface Controls {
  flowsheet?: Child[];
  trend?: Child[];
}

/** Everything shown of one model's results, for a window and for a live plant alike. */
export class ResultsPanel {
  readonly element = html("div", { class: "results stack pending" });
  readonly variable: HTMLSelectElement;
  private readonly balance: HTMLSelectElement;
  private readonly findings = html("ul", { class: "findings" });
  private readonly flowsheet: Flowsheet;
  private readonly table: ValuesTable;
  private readonly charts = {
    trend: new Chart(270),
    level: new Chart(100),
    measurement: new Chart(170),
    nodal: new Chart(170),
    global: new Chart(170),
  };
  private moment?: Moment;
  private series?: Reply;

  constructor(
    readonly model: ModelSpec,
    controls: Controls,
  ) {
    this.variable = select(Object.keys(model.variables));
    this.balance = select(balanceNames(model));
    this.flowsheet = new Flowsheet(model, this.pick);
    this.table = new ValuesTable(model, this.pick);
    const { trend, level, measurement, nodal, global } = this.charts;
    const hint = html("span", { class: "note" }, "Drag to zoom, double-click to undo");
    const tests = html("div", { class: "tests" }, measurement.element, nodal.element, global.element);
    const flowsheet = card("Flowsheet", controls.flowsheet ?? [], this.flowsheet.element);
    flowsheet.classList.add("needs-no-readings");
    fill(
      this.element,
      card("Faults", [], this.findings),
      flowsheet,
      card("Trend", [hint, ...(controls.trend ?? []), field("Variable", this.variable)], trend.element, level.element),
      card("Tests", [model.balances.length > 0 && field("Balance", this.balance)], tests),
      card("Values", [], this.table.element),
    );
    this.element.addEventListener("change", ({ target }) => {
      if (target === this.variable || target === this.balance) this.draw();
    });
    this.flowsheet.show(undefined, "");
  }

  private readonly pick = (name: string, isBalance: boolean): void => {
    const list = isBalance ? this.balance : this.variable;
    list.value = name;
    list.dispatchEvent(new Event("change", { bubbles: true }));
    this.charts[isBalance ? "nodal" : "trend"].element.scrollIntoView({ block: "nearest" });
  };

  get isZoomed(): boolean {
    return this.charts.trend.isZoomed;
  }

  /** Turns the charts to the most pressing fault: to its meter or balance, and to one that goes with it. */
  turnTo(faults: Fault[]): void {
    const [fault] = byUrgency(faults);
    if (!fault) return;
    const names = balanceNames(this.model);
    const members = this.model.balances.map((b) => [...stocksOf(b), ...(b.out ?? []), ...(b.in ?? [])]);
    const isLeak = fault.kind === "leak";
    const b = isLeak ? names.indexOf(fault.target) : members.findIndex((member) => member.includes(fault.target));
    this.balance.value = names[b] ?? this.balance.value;
    this.variable.value = isLeak ? (members[b]?.[0] ?? this.variable.value) : fault.target;
  }

  /** Times on the day of `reference` are given without their date. */
  showFindings(faults: Fault[], warnings: Warning[], reference: string | undefined): void {
    const items = findingsOf(faults, warnings, this.model, clockFor(reference), this.pick);
    const isSame = items.map((item) => item.textContent).join("") === this.findings.textContent;
    if (!isSame) fill(this.findings, ...items);
  }

  showMoment(moment: Moment): void {
    const isFirst = !this.moment;
    this.moment = moment;
    this.element.classList.remove("pending");
    this.flowsheet.show(moment, this.variable.value);
    if (isFirst) this.flowsheet.turnToSuspect();
    this.table.show(moment);
  }

  showSeries(reply: Reply): void {
    this.series = reply;
    this.draw();
  }

  private draw(): void {
    const [reply, name, balanceName] = [this.series, this.variable.value, this.balance.value];
    this.flowsheet.show(this.moment, name);
    const series = reply && own(reply.variables, name);
    if (!reply || !series) return;
    const { trend, level, measurement, nodal, global } = this.charts;
    const [levels, balance] = [levelPlot(series), own(reply.balances, balanceName)];
    trend.show(reply, trendPlot(reply, name, series, unitOf(this.model, name)));
    level.show(reply, levels);
    measurement.show(
      reply,
      testPlot(`Measurement test of ${name}`, series.measurementTest, spansNaming(reply, name, false)),
    );
    nodal.show(
      reply,
      balance && testPlot(`Nodal test of ${balanceName}`, balance.nodalTest, spansNaming(reply, balanceName, true)),
    );
    global.show(reply, globalPlot(reply));
  }

  /** Charts listen to the window, so they must be let go of. */
  close(): void {
    for (const chart of Object.values(this.charts)) chart.clear();
    this.element.remove();
  }
}
