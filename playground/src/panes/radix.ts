// How a word is written: in decimal, in hex or as a character.

import { byId } from "../dom";

export const radixMenu = byId("radix", HTMLSelectElement);

const VISIBLE = /^[\p{L}\p{N}\p{P}\p{S} ]$/u;

/** These scripts would turn the row round, and the heap of the small machines starts among them. */
const RIGHT_TO_LEFT = /^[\u0590-\u08ff]$/;

export function spellAddress(word: number): string {
  return radixMenu.value === "hex" ? `0x${(word >>> 0).toString(16)}` : String(word);
}

export function spellWord(word: number): string {
  if (radixMenu.value !== "characters" || word < 0 || word > 0x10ffff) return spellAddress(word);
  const character = String.fromCodePoint(word);
  if (character === "\n") return "'\\n'";
  return VISIBLE.test(character) && !RIGHT_TO_LEFT.test(character) ? `'${character}'` : String(word);
}
