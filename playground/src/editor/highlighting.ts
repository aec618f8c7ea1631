// Colours for each language. These rules only colour: what is right or wrong is decided in Rust.

import { HighlightStyle, StreamLanguage, syntaxHighlighting, type StringStream } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";
import type { Catalogue } from "../../generated/ssm";

type Token = "comment" | "string" | "number" | "keyword" | "typeName" | "labelName" | null;

interface Syntax {
  lineComment?: string;
  blockComment?: { open: string; close: string; nests: boolean };
  /** The first that matches gives the token. */
  rules: [RegExp, Token][];
}

const NUMBER: [RegExp, Token] = [/\d\w*/y, "number"];
const STRING: [RegExp, Token] = [/"(\\.|[^"\\])*"?/y, "string"];
const WORD: [RegExp, Token] = [/[\p{L}_][\p{L}\d_']*/uy, null];

function words(list: string, token: Token, flags = ""): [RegExp, Token] {
  return [new RegExp(`(${list.replaceAll(" ", "|")})(?![\\p{L}\\d_'-])`, `uy${flags}`), token];
}

function assembly(catalogue: Catalogue): Syntax {
  const names = (entries: { name: string }[]): string => entries.map((entry) => entry.name).join(" ");
  return {
    lineComment: ";",
    rules: [
      [/\/\/.*/y, "comment"],
      [/[^\s:;"]+\s*:/y, "labelName"],
      STRING,
      [/-?(0x[\da-fA-F]+|\d+)(?![\w'-])/y, "number"],
      words(names(catalogue.instructions), "keyword", "i"),
      words(names(catalogue.registers), "typeName", "i"),
      [/[^\s:;"/]+/y, null],
    ],
  };
}

const SYNTAXES: Record<string, Syntax> = {
  spl: {
    lineComment: "//",
    blockComment: { open: "/*", close: "*/", nests: false },
    rules: [
      STRING,
      [/'(\\.|[^'\\])+'/y, "string"],
      NUMBER,
      words("True False null", "number"),
      words("#include var if else while return new delete", "keyword"),
      [/\p{Lu}[\p{L}\d_]*/uy, "typeName"],
      WORD,
    ],
  },
  simpl: {
    blockComment: { open: "(*", close: "*)", nests: true },
    rules: [
      NUMBER,
      words("true false nil", "number"),
      words("let in end fn rec if then else while do not ref andalso orelse", "keyword"),
      WORD,
    ],
  },
  lisp: {
    lineComment: ";",
    rules: [
      STRING,
      [/-?\d+(?![^\s()])/y, "number"],
      [/(?<=\()(quote|if|cond|lambda|\\|define|def|let)(?![^\s()])/y, "keyword"],
      [/'[^\s()]+/y, "string"],
      [/[^\s();"]+/y, null],
    ],
  },
  bipl: { lineComment: "//", rules: [NUMBER, words("if else while", "keyword"), WORD] },
  bal: { lineComment: "--", rules: [NUMBER, STRING, [/[A-Z]\w*/y, "keyword"], WORD] },
  peg: {
    lineComment: "#",
    rules: [
      [/\$#\d+/y, "number"],
      STRING,
      [/\[(\\.|[^\]\\])*\]/y, "string"],
      [/^[\w-]+(?=\s*=)/y, "labelName"],
      [/:[\w-]+/y, "typeName"],
      [/->/y, "keyword"],
      WORD,
    ],
  },
};

const COLOURS = HighlightStyle.define([
  { tag: tags.comment, class: "token-comment" },
  { tag: tags.string, class: "token-string" },
  { tag: tags.number, class: "token-number" },
  { tag: tags.keyword, class: "token-keyword" },
  { tag: tags.typeName, class: "token-type" },
  { tag: tags.labelName, class: "token-label" },
]);

/** A language that is not known here stays plain. */
export function highlighting(language: string, catalogue: Catalogue): Extension {
  const name = language === "bml" ? "bal" : language;
  const syntax = name === "ssm" ? assembly(catalogue) : Object.hasOwn(SYNTAXES, name) && SYNTAXES[name];
  if (!syntax) return [];
  const tokens = StreamLanguage.define<{ openComments: number }>({
    startState: () => ({ openComments: 0 }),
    token: (stream, state) => (skipComment(stream, state, syntax) ? "comment" : nextToken(stream, syntax)),
    languageData: { commentTokens: { line: syntax.lineComment, block: syntax.blockComment } },
  });
  return [tokens, syntaxHighlighting(COLOURS)];
}

function skipComment(stream: StringStream, state: { openComments: number }, syntax: Syntax): boolean {
  const block = syntax.blockComment;
  if (block && (state.openComments === 0 || block.nests) && stream.match(block.open)) {
    state.openComments += 1;
  } else if (block && state.openComments > 0) {
    if (stream.match(block.close)) state.openComments -= 1;
    else stream.next();
  } else if (syntax.lineComment !== undefined && stream.match(syntax.lineComment)) {
    stream.skipToEnd();
  } else {
    return false;
  }
  return true;
}

function nextToken(stream: StringStream, syntax: Syntax): Token {
  if (stream.eatSpace()) return null;
  for (const [pattern, token] of syntax.rules) {
    pattern.lastIndex = stream.pos;
    if (pattern.test(stream.string)) {
      stream.pos = pattern.lastIndex;
      return token;
    }
  }
  stream.next();
  return null;
}
