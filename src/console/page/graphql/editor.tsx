import { autocompletion, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, HighlightStyle, indentOnInput, syntaxHighlighting } from "@codemirror/language";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { graphql, updateSchema } from "cm6-graphql";
import type { GraphQLSchema } from "graphql";
import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";

// The page's custom properties reach into the shadow root, so the editor follows its theme.
const THEME = EditorView.theme({
  "&": { height: "max(260px, 44dvh)", fontSize: "13px" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller, .cm-tooltip-autocomplete.cm-tooltip > ul": { fontFamily: "var(--mono)" },
  ".cm-content": { caretColor: "var(--ink)" },
  ".cm-gutters": { background: "none", border: "0", color: "var(--faint)" },
  // Not the default image, whose data: URL the content security policy blocks.
  ".cm-lintRange": { backgroundImage: "none !important", textDecoration: "underline wavy var(--bad)" },
  ".cm-lintRange-warning": { textDecorationColor: "var(--warn)" },
  ".cm-lintPoint:after": { borderBottomColor: "var(--bad)" },
  ".cm-placeholder": { color: "var(--faint)" },
  ".cm-tooltip": { background: "var(--surface)", border: "1px solid var(--edge)", borderRadius: "6px" },
  ".cm-tooltip-autocomplete ul li[aria-selected]": { background: "var(--accent)", color: "var(--surface)" },
});

const HIGHLIGHTS = HighlightStyle.define([
  { tag: tags.propertyName, color: "var(--accent)" },
  { tag: [tags.string, tags.variableName], color: "var(--good)" },
  { tag: [tags.number, tags.bool, tags.null, tags.typeName, tags.special(tags.name)], color: "var(--warn)" },
  { tag: tags.keyword, fontWeight: "600" },
  { tag: tags.comment, color: "var(--faint)" },
]);

/** `initial` is read once; give it a new key to replace the text. */
export function GraphqlEditor(
  { initial, schema, onText }: { initial: string; schema: GraphQLSchema | undefined; onText: (text: string) => void },
): JSX.Element {
  const container = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView | null>(null);
  const listener = useRef(onText);
  listener.current = onText;
  useLayoutEffect(() => {
    // In a shadow root CodeMirror adopts its style sheets. A <style> element would break the content security policy.
    const root = container.current!.attachShadow({ mode: "open" });
    const editor = view.current = new EditorView({
      root,
      parent: root,
      doc: initial,
      extensions: [
        graphql(),
        autocompletion({ icons: false }),
        [history(), lineNumbers(), bracketMatching(), closeBrackets(), indentOnInput()],
        [THEME, syntaxHighlighting(HIGHLIGHTS), placeholder("{ … }  Ctrl+Space lists the fields")],
        // Ctrl+Enter is left to the form.
        keymap.of([
          ...closeBracketsKeymap,
          ...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"),
          ...historyKeymap,
        ]),
        EditorView.contentAttributes.of({ "aria-label": "Query" }),
        EditorView.updateListener.of(({ docChanged, state }) => docChanged && listener.current(state.doc.toString())),
      ],
    });
    return () => editor.destroy();
  }, []);
  // cm6-graphql's declarations name the CommonJS copy of EditorView's type.
  useEffect(() => updateSchema(view.current as never, schema), [schema]);
  return <div class="editor" ref={container} />;
}
