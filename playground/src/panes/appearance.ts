// Light or dark, the size of the text, the width of the editor, and the dialogs.

import { byId, onClick } from "../dom";
import { attempt } from "../project/shelf";

/** In percent. The largest are for a projector. */
const TEXT_SIZES = [85, 100, 115, 130, 150, 175];

/** The editor's share of the width, in percent. */
const SPLIT = { least: 20, most: 80, keyStep: 5 };

const root = document.documentElement;

export function setUpAppearance(): void {
  setUpTheme();
  setUpTextSize();
  setUpSplitter();
  onClick("help", () => byId("help-dialog", HTMLDialogElement).showModal());
  for (const closer of document.querySelectorAll("[data-closes]")) {
    closer.addEventListener("click", () => closer.closest("dialog")?.close());
  }
}

/** The page follows the system until somebody chooses. */
function setUpTheme(): void {
  const system = matchMedia("(prefers-color-scheme: dark)");
  let chosen = recall("theme");
  const apply = (): void => {
    const isDark = chosen === null ? system.matches : chosen === "dark";
    root.dataset.theme = isDark ? "dark" : "light";
    toggle.textContent = isDark ? "Light" : "Dark";
  };
  const toggle = onClick("theme", () => {
    chosen = root.dataset.theme === "dark" ? "light" : "dark";
    remember("theme", chosen);
    apply();
  });
  system.addEventListener("change", apply);
  apply();
}

function setUpTextSize(): void {
  let size = TEXT_SIZES.find((known) => String(known) === recall("size")) ?? 100;
  const change = (steps: number): void => {
    size = TEXT_SIZES[TEXT_SIZES.indexOf(size) + steps] ?? size;
    root.style.setProperty("--text-scale", String(size / 100));
    if (steps !== 0) remember("size", String(size));
  };
  onClick("smaller", () => change(-1));
  onClick("larger", () => change(1));
  change(0);
}

function setUpSplitter(): void {
  const splitter = byId("splitter", HTMLElement);
  const workspace = byId("workspace", HTMLElement);
  const shareAt = (x: number): number => (100 * x) / workspace.clientWidth;
  const moveTo = (share: number): void => {
    const rounded = Math.round(Math.min(Math.max(share, SPLIT.least), SPLIT.most));
    workspace.style.setProperty("--split", `${rounded}%`);
    splitter.setAttribute("aria-valuenow", String(rounded));
  };
  splitter.addEventListener("pointerdown", (event) => {
    splitter.setPointerCapture(event.pointerId);
    event.preventDefault();
  });
  splitter.addEventListener("pointermove", ({ pointerId, clientX }) => {
    if (splitter.hasPointerCapture(pointerId)) moveTo(shareAt(clientX));
  });
  splitter.addEventListener("keydown", ({ key }) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (direction) moveTo(shareAt(splitter.offsetLeft) + direction * SPLIT.keyStep);
  });
}

function recall(name: string): string | null {
  return attempt(() => localStorage.getItem(`ssm-playground.${name}`));
}

function remember(name: string, value: string): void {
  attempt(() => localStorage.setItem(`ssm-playground.${name}`, value));
}
