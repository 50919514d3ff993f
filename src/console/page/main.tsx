/// <reference lib="dom" />
/// <reference lib="dom.iterable" />
import { render } from "preact";
import { ConsoleApp } from "./app.tsx";
import "./style.css";

render(<ConsoleApp />, document.body.appendChild(document.createElement("div")));
