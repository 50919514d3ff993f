import { type DocumentNode, type SelectionSetNode, Token, TokenKind } from "graphql";
// Not a stable API of the library.
import { Parser } from "graphql/language/parser.js";
import { MAX_TOKENS } from "./limits.ts";
import { sourceText } from "./source_text.ts";

/**
 * A remote join repeats one selection for each key, and parsing those would be most of its cost. This parser skips a
 * root field's selection that has the same text as the one before, and gives the same node for it.
 */
class RepeatSkippingParser extends Parser {
  #depth = 0;
  #previous: { readonly node: SelectionSetNode; readonly text: string } | undefined;

  override parseSelectionSet(): SelectionSetNode {
    const { source: { body }, token: { start, line, column } } = this._lexer;
    if (this.#depth === 1 && this.#previous && body.startsWith(this.#previous.text, start)) {
      const end = start + this.#previous.text.length;
      // Errors take their line and column from the offset, so those of this token need not be right.
      this._lexer.token = new Token(TokenKind.BRACE_R, end - 1, end, line, column);
      this.advanceLexer();
      return this.#previous.node;
    }
    this.#depth++;
    const node = super.parseSelectionSet();
    if (--this.#depth === 1) this.#previous = { node, text: sourceText(node) };
    return node;
  }
}

export function parseGraphql(text: string): DocumentNode {
  return new RepeatSkippingParser(text, { maxTokens: MAX_TOKENS }).parseDocument();
}
