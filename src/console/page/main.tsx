/// <reference lib="dom" />
/// <reference lib="dom.iterable" />
import { render } from "preact";
import { ConsoleApp } from "./app.tsx";
import "uplot/dist/uPlot.min.css";
import "./style/base.css";
import "./style/layout.css";
import "./style/components.css";

render(<ConsoleApp />, document.body.appendChild(document.createElement("div")));
