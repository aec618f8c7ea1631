// The language, the machine and the other settings of a program.

import type { Build, Catalogue } from "../../generated/ssm";
import { byId, element } from "../dom";
import { LANGUAGE_TITLES, type Project } from "../project/project";

const WITH_START_VALUES = ["bipl", "bal", "bml"];

export class Options {
  readonly #language = byId("language", HTMLSelectElement);
  readonly #machine = byId("machine", HTMLSelectElement);
  readonly #automatic = element("option", { value: "" }, "automatic");
  readonly #check = byId("check", HTMLInputElement);
  readonly #optimise = byId("optimise", HTMLInputElement);
  readonly #lazy = byId("lazy", HTMLInputElement);
  readonly #startValues = byId("start-values", HTMLInputElement);

  constructor(catalogue: Catalogue, onChange: (settings: Partial<Project>) => void) {
    const languages = ["ssm", ...catalogue.languages, "grammar"];
    this.#language.append(...languages.map((value) => element("option", { value }, LANGUAGE_TITLES[value] ?? value)));
    const machines = catalogue.machines.map(({ name, text }) => element("option", { title: text }, name));
    this.#machine.append(this.#automatic, ...machines);

    this.#language.addEventListener("change", () => onChange({ language: this.#language.value }));
    this.#machine.addEventListener("change", () => onChange({ machine: this.#machine.value || null }));
    this.#check.addEventListener("change", () => onChange({ check: this.#check.checked }));
    this.#optimise.addEventListener("change", () => onChange({ optimise: this.#optimise.checked }));
    this.#lazy.addEventListener("change", () => onChange({ lazy: this.#lazy.checked }));
    this.#startValues.addEventListener("input", () =>
      onChange({ startValues: this.#startValues.value.toWellFormed() }),
    );
  }

  show({ language, machine, check, optimise, lazy, startValues, bytecode }: Project): void {
    this.#language.value = language;
    this.#machine.value = machine ?? "";
    this.#check.checked = check;
    this.#optimise.checked = optimise;
    this.#lazy.checked = lazy;
    if (this.#startValues.value !== startValues) this.#startValues.value = startValues;
    const offer = (id: string, applies: boolean): void => {
      byId(`${id}-option`, HTMLElement).hidden = !applies || bytecode !== null;
    };
    offer("language", true);
    offer("optimise", language !== "ssm");
    offer("lazy", language === "simpl");
    offer("start-values", WITH_START_VALUES.includes(language));
  }

  /** Says which machine the program has chosen for itself. */
  showBuild({ machine }: Build): void {
    const isAutomatic = this.#machine.value === "" && machine !== null;
    if (machine) this.#automatic.textContent = isAutomatic ? `${machine.name} (automatic)` : "automatic";
  }
}
