/// <reference lib="dom" />
/// <reference lib="dom.iterable" />
import { render } from "preact";
import { App } from "./app.tsx";
import "./style.css";

render(<App />, document.body.appendChild(document.createElement("div")));
