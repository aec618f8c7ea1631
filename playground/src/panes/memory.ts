// The stack and the heap side by side, with an arrow from each pointer to its word.

import type { Command, Region, View } from "../../generated/ssm";
import { byId } from "../dom";
import { Words, type WordsListener } from "./words";

/** The length of an arrow's head, and how far the shortest and the longest curve swing out, in pixels. */
const HEAD = 7;
const NARROWEST_SWING = 18;
const WIDEST_SWING = 44;

interface Point {
  x: number;
  y: number;
}

export class Memory {
  readonly #canvas = byId("arrows", SVGSVGElement);
  readonly #lists: Record<Region, Words>;

  constructor(go: (command: Command) => void) {
    const listener: WordsListener = {
      goToWriter: (address) => go({ kind: "goToWriter", address }),
      show: (region, address) => go({ kind: "show", region, address }),
      follow: (region, address) => this.#lists[region].reveal(address),
    };
    this.#lists = { stack: new Words("stack", listener), heap: new Words("heap", listener) };
    const resizes = new ResizeObserver(() => this.#drawArrows());
    for (const { scroller } of Object.values(this.#lists)) {
      scroller.addEventListener("scroll", () => this.#drawArrows());
      resizes.observe(scroller);
    }
  }

  /** Null if there is no run. */
  show(view: View | null): void {
    this.#lists.stack.show(view?.stack ?? null, view?.step, view?.target);
    this.#lists.heap.show(view?.heap ?? null, view?.step, view?.target);
    this.#drawArrows();
  }

  /** An arrow is only drawn while both of its ends can be seen. The dot at its start always leads to the word. */
  #drawArrows(): void {
    const origin = this.#canvas.getBoundingClientRect();
    const point = (x: number, box: DOMRect): Point => ({
      x: x - origin.left,
      y: box.top + box.height / 2 - origin.top,
    });
    const arrows: SVGPathElement[] = [];
    for (const list of Object.values(this.#lists)) {
      for (const { address, value, pointsInto, isLinkage } of list.words) {
        const dot = pointsInto && visibleBox(list, list.rowAt(address)?.querySelector(".pointer"));
        const target =
          dot && value !== address && visibleBox(this.#lists[pointsInto], this.#lists[pointsInto].rowAt(value));
        if (!target) continue;
        const start = point(dot.left + dot.width / 2, dot);
        const path = document.createElementNS("http://www.w3.org/2000/svg", "path");
        const isToTheRight = target.left > dot.right;
        const end = point(isToTheRight ? target.left : target.right, target);
        // The word may be a pointer itself, whose own arrow leaves from the middle of its row.
        if (!isToTheRight) end.y += (Math.sign(start.y - end.y) * target.height) / 4;
        path.setAttribute("d", curve(start, end, isToTheRight));
        path.classList.toggle("linkage", isLinkage);
        arrows.push(path);
      }
    }
    this.#canvas.replaceChildren(...arrows);
  }
}

function visibleBox({ scroller }: Words, part: Element | null | undefined): DOMRect | undefined {
  const box = part?.getBoundingClientRect();
  const pane = scroller.getBoundingClientRect();
  return box && box.top + box.height / 2 > pane.top && box.top + box.height / 2 < pane.bottom ? box : undefined;
}

/** It leaves to the right. It goes straight on to a word that lies there, and swings back to any other. */
function curve(start: Point, end: Point, isToTheRight: boolean): string {
  const swing = Math.min(NARROWEST_SWING + Math.abs(end.y - start.y) / 8, WIDEST_SWING);
  const turn = isToTheRight ? (start.x + end.x) / 2 : Math.max(start.x, end.x) + swing;
  const back = isToTheRight ? -HEAD : HEAD;
  const shaft = `M${start.x},${start.y} C${turn},${start.y} ${turn},${end.y} ${end.x + back},${end.y} H${end.x}`;
  return `${shaft} m${back},${-HEAD / 2} L${end.x},${end.y} l${back},${HEAD / 2}`;
}
