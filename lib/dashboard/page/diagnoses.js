import { byId, html, KeyedList, setText } from "./dom.js";

const list = new KeyedList(byId("diagnosis-list"), ({ code, operator, message }) =>
  html(
    "li",
    { class: code === "failure" ? "failed" : "" },
    html("code", {}, code),
    operator === undefined ? "" : html("strong", {}, operator),
    html("p", {}, message),
  ),
);

export function showDiagnoses({ warnings, failure }) {
  const all =
    failure === undefined ? warnings : [...warnings, { code: "failure", message: failure }];
  list.show(all.map((each, index) => ({ ...each, id: `${index} ${each.message}` })).reverse());
  byId("diagnosis-list").hidden = all.length === 0;
  byId("diagnoses-empty").hidden = all.length > 0;
  setText(byId("diagnosis-count"), all.length === 0 ? "" : String(all.length));
}
