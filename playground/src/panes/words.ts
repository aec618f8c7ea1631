// One list of words: the stack, in frames, or the heap, in blocks. It only ever holds a window of them.

import type { MemoryWindow, Region, WordView } from "../../generated/ssm";
import { button, byId, classes, element, grouped } from "../dom";
import { spellAddress, spellWord } from "./radix";

export interface WordsListener {
  goToWriter(address: number): void;
  /** Asks for the window around a word. */
  show(region: Region, address: number): void;
  follow(region: Region, address: number): void;
}

/** How many rows stay between the word in focus and the edge. */
const SCROLL_MARGIN_ROWS = 2;

const KEY_DISTANCES: Record<string, number> = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10 };

export class Words {
  readonly scroller: HTMLElement;
  readonly #list: HTMLElement;
  readonly #earlier = button("Earlier words", () => this.#turnTo(this.#window?.earlier), { class: "link more" });
  readonly #later = button("Later words", () => this.#turnTo(this.#window?.later), { class: "link more" });
  readonly #empty = element("p", { class: "empty" }, "Press Run or Step to start the machine.");
  #rows = new Map<number, HTMLElement>();
  #window: MemoryWindow | null = null;
  /** The word that keys act on. */
  #selected: number | undefined;
  /** Which step the list was last scrolled for. */
  #step: number | undefined;

  constructor(
    private readonly region: Region,
    private readonly listener: WordsListener,
  ) {
    this.#list = element("div", { role: "listbox", tabindex: "0", "aria-labelledby": `${region}-title` });
    this.scroller = byId(region, HTMLElement);
    this.scroller.append(this.#empty, this.#earlier, this.#list, this.#later);
    this.#list.addEventListener("click", (event) => this.#click(event));
    this.#list.addEventListener("keydown", (event) => this.#press(event));
  }

  get words(): WordView[] {
    return this.#window?.words ?? [];
  }

  rowAt(address: number): HTMLElement | undefined {
    return this.#rows.get(address);
  }

  show(window: MemoryWindow | null, step?: number, target?: number | null): void {
    const hasMoved = window?.focus !== this.#window?.focus || step !== this.#step;
    this.#window = window;
    this.#step = step;
    this.#rows = new Map(this.words.map((word) => [word.address, this.#row(word, word.address === target)]));
    this.#list.replaceChildren(...this.#groups());
    this.#list.hidden = !window;
    this.#empty.hidden = window !== null || this.region === "heap";
    this.#earlier.hidden = (window?.earlier ?? null) === null;
    this.#later.hidden = (window?.later ?? null) === null;
    const widest = (texts: string[]): string => `${Math.max(3, ...texts.map((text) => text.length))}ch`;
    this.#list.style.setProperty("--address-width", widest(this.words.map(({ address }) => spellAddress(address))));
    this.#list.style.setProperty("--value-width", widest(this.words.map(({ value }) => spellWord(value))));
    this.#select(hasMoved ? window?.focus : this.#selected, hasMoved);
  }

  /** Brings a word into view, and gives it the keys. */
  reveal(address: number): void {
    this.#list.focus({ preventScroll: true });
    if (this.#rows.has(address)) this.#select(address, true);
    else this.listener.show(this.region, address);
  }

  /** A frame or a block is a group of rows. A run of words that are not in use is one short row between them. */
  #groups(): HTMLElement[] {
    const groups: HTMLElement[] = [];
    this.words.forEach((word, index) => {
      const previous = this.words[index - 1];
      const skipped = previous ? word.address - previous.address - 1 : 0;
      if (skipped > 0) {
        const text = skipped === 1 ? "1 unused word" : `${grouped(skipped)} unused words`;
        groups.push(element("div", { class: "gap", "aria-hidden": "true" }, text));
      }
      const isNew = skipped > 0 || word.frame !== null || word.startsBlock || previous?.isLive !== word.isLive;
      if (isNew) groups.push(this.#group(word));
      groups.at(-1)?.append(this.#rows.get(word.address) ?? "");
    });
    return groups;
  }

  #group({ frame, isLive, startsBlock }: WordView): HTMLElement {
    const kind = classes({ box: isLive, frame: frame !== null, block: startsBlock, free: !isLive });
    const label = frame === null ? (startsBlock ? "block" : "words") : `frame of ${frame}`;
    const title = frame !== null && element("div", { class: "frame-name", "aria-hidden": "true" }, frame);
    return element("div", { role: "group", class: kind, "aria-label": label }, title);
  }

  #row(word: WordView, isTarget: boolean): HTMLElement {
    const { address, value, registers, offset, label, colour, provenance, pointsInto } = word;
    const cell = (name: string, text: string, attributes = {}): HTMLElement =>
      element("span", { class: name, ...attributes }, text);
    const distance = offset === null ? "" : `${offset > 0 ? "+" : ""}${offset}`;
    return element(
      "div",
      {
        id: `${this.region}-${address}`,
        role: "option",
        class: classes({ word: true, target: isTarget }),
        title: [label, provenance ?? "never written"].filter((text) => text !== null).join(": "),
        "data-address": String(address),
      },
      registers.length > 0
        ? cell(registers.length > 1 ? "register several" : "register", registers.join(" "))
        : cell("offset", distance),
      cell("address", spellAddress(address)),
      cell(classes({ value: true, changed: word.hasChanged }), spellWord(value)),
      element(
        "span",
        { class: "notes" },
        label !== null && cell("label", label, { "data-colour": colour ?? "variable" }),
        provenance !== null && cell(word.isLinkage ? "linkage" : "provenance", provenance),
      ),
      pointsInto !== null && cell("pointer", "", { title: `Show word ${value}` }),
    );
  }

  #select(address: number | undefined, scroll: boolean): void {
    this.#list.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
    this.#selected = address;
    const row = address === undefined ? undefined : this.#rows.get(address);
    if (!row) {
      this.#list.removeAttribute("aria-activedescendant");
      return;
    }
    row.setAttribute("aria-selected", "true");
    this.#list.setAttribute("aria-activedescendant", row.id);
    if (!scroll) return;
    // Unlike `scrollIntoView`, this leaves the page itself where it is.
    const { top, bottom, height } = row.getBoundingClientRect();
    const pane = this.scroller.getBoundingClientRect();
    const margin = SCROLL_MARGIN_ROWS * height;
    this.scroller.scrollTop += Math.max(Math.min(0, top - margin - pane.top), bottom + margin - pane.bottom);
  }

  #turnTo(address: number | null | undefined): void {
    if (typeof address === "number") this.reveal(address);
  }

  #click({ target }: MouseEvent): void {
    if (!(target instanceof Element)) return;
    const address = Number(target.closest<HTMLElement>(".word")?.dataset.address);
    if (!this.#rows.has(address)) return;
    this.#select(address, false);
    if (target.matches(".pointer")) this.#follow();
    else this.listener.goToWriter(address);
  }

  #press(event: KeyboardEvent): void {
    const distance = KEY_DISTANCES[event.key];
    if (this.#selected === undefined || event.ctrlKey || event.metaKey || event.altKey) return;
    if (distance !== undefined) this.#move(distance);
    else if (event.key === "Enter") this.listener.goToWriter(this.#selected);
    else if (event.key === "ArrowRight") this.#follow();
    else return;
    event.preventDefault();
  }

  #move(distance: number): void {
    const index = this.words.findIndex(({ address }) => address === this.#selected) + distance;
    const beyond = distance < 0 ? (this.#window?.earlier ?? this.words[0]?.address) : this.#window?.later;
    this.#turnTo(this.words[index]?.address ?? beyond ?? this.words.at(-1)?.address);
  }

  #follow(): void {
    const word = this.words.find(({ address }) => address === this.#selected);
    if (word?.pointsInto) this.listener.follow(word.pointsInto, word.value);
  }
}
