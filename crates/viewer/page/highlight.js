// Colours an excerpt of C, C++, Rust or Go.

import { make } from "./dom.js";

const C_WORDS = `alignas alignof auto bool break case catch char class co_await co_return co_yield const
  constexpr continue decltype default delete do double else enum explicit extern false final float for
  friend goto if inline int long mutable namespace new noexcept NULL nullptr operator override private
  protected public return short signed sizeof static static_cast struct switch template this
  thread_local throw true try typedef typename union unsigned using virtual void volatile while _Atomic`;
const RUST_WORDS = `as async await bool break const continue crate dyn else enum extern false fn for i32
  i64 if impl in let loop match mod move mut pub ref return self Self static struct super trait true
  type u8 u32 u64 unsafe use usize where while`;
const GO_WORDS = `bool break byte case chan const continue default defer else error false for func go goto
  if import int int64 interface map nil package range return select string struct switch true type var`;

/** The order of the groups is that of `TOKEN_CLASSES`. */
const TOKEN =
  /(\/\/.*|\/\*[\s\S]*?(?:\*\/|$(?![\s\S])))|("(?:\\.|[^"\\\n])*"|'(?:\\.[^'\n]*|[^'\\\n])')|(#\s*[a-z]+)|(\d[\w.]*)|([\p{L}_][\p{L}\d_]*(?=!?\())|([\p{L}_][\p{L}\d_]*)|\s+|->|[-+*/|&^=<>!]=|\+\+|--|[\s\S]/gu;
const TOKEN_CLASSES = ["comment", "string", "keyword", "number", "call", ""];

/** @typedef {{ text: string, kind: string }} Token */

/**
 * The tokens of each line.
 * @param {string[]} lines
 * @param {string} file
 */
export function tokenise(lines, file) {
  const words = file.endsWith(".rs") ? RUST_WORDS : file.endsWith(".go") ? GO_WORDS : C_WORDS;
  const keywords = new Set(words.split(/\s+/));
  const text = lines.join("\n");
  /** @type {Token[][]} */
  const result = [[]];
  /** @type {(text: string, kind: string) => void} */
  const add = (piece, kind) => {
    for (const [index, part] of piece.split("\n").entries()) {
      if (index > 0) result.push([]);
      result.at(-1)?.push({ text: part, kind });
    }
  };
  // The excerpt may start inside a comment.
  const end = text.search(/\*\/[ \t]*$/m);
  const start = end >= 0 && !text.slice(0, end).includes("/*") ? end + 2 : 0;
  add(text.slice(0, start), "comment");
  for (const [piece, ...groups] of text.slice(start).matchAll(TOKEN)) {
    const kind = TOKEN_CLASSES[groups.findIndex((group) => group !== undefined)] ?? "";
    add(piece, keywords.has(piece) ? "keyword" : kind);
  }
  return result;
}

/**
 * @param {Token[]} tokens
 * @param {number | null} column Of the token to mark.
 */
export function colour(tokens, column) {
  let end = 0;
  return tokens.map(({ text, kind }) => {
    const start = end;
    end += [...text].length;
    if (column !== null && start <= column && column < end) return make("mark", kind, text);
    return kind ? make("span", kind, text) : text;
  });
}
