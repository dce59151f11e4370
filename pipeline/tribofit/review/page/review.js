// Sends each form to the server, and puts the parts that it answers with into the page.

import { listUnits } from "./columns.js";
import "./window.js";

const byId = (id) => document.getElementById(id);
const all = (selector, parent = document) => [...parent.querySelectorAll(selector)];
const CONTROLS = "input, select";
const IDLE_POLL = 2000,
  BUSY_POLL = 300; // ms
const KEYS = {
  lab: /`(conditions|name_pattern|by|running_in|wear_direction)\b/,
  files: /`(columns|units|layout|split|method|sheet|header|separator|decimal|encoding|missing)\b/,
  tests: /`(steady|tests)\b/,
};
const GONE = "tribofit review has stopped. Start it again, and open its new link.";

let version = null; // of the study file that the page shows
let chosen = { test: "", file: "" };
let waiting = 0;
let queue = Promise.resolve();

function say(text, isBad = false) {
  byId("said").textContent = text;
  byId("said").classList.toggle("bad", isBad);
}

// One request at a time, so that each names the version that the one before it left.
function ask(request, form) {
  waiting++;
  document.body.ariaBusy = "true";
  queue = queue
    .then(async () => {
      const body = JSON.stringify({ ...chosen, version: version ?? "", ...request });
      const response = await fetch("study", { method: "POST", body }).catch(() => null);
      const isOurs = response?.headers.get("Content-Type").startsWith("application/json");
      if (isOurs) take(await response.json(), form);
      else say(GONE, true);
    })
    .finally(() => {
      if (--waiting) return;
      document.body.ariaBusy = "false";
      byId("progress").hidden = true;
    })
    .catch(reportError);
}

function take(answer, form) {
  if (answer.parts) show(answer, answer.error ? null : form);
  if ("field" in answer && byId(form)) {
    showError(byId(form), answer.field, answer.error);
    say("Nothing was changed.", true);
  } else if (answer.error || "done" in answer) {
    say(answer.error ?? answer.done, Boolean(answer.error));
  }
}

function clearErrors(form) {
  for (const message of all(".error", form)) message.remove();
  for (const control of all("[aria-invalid]", form)) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-errormessage");
  }
}

function showError(form, name, text) {
  clearErrors(form);
  const message = document.createElement("p");
  Object.assign(message, { className: "error", id: `${form.id}-error`, role: "alert" });
  message.textContent = text;
  const control = all(CONTROLS, form).find((one) => one.name === name);
  if (!control || control.type === "checkbox") {
    for (const box of all("[type=checkbox]", form)) box.checked = box.defaultChecked;
    form.append(message);
  } else {
    control.after(message);
    control.ariaInvalid = "true";
    control.setAttribute("aria-errormessage", message.id);
    control.closest("details")?.setAttribute("open", "");
    control.focus();
  }
  message.scrollIntoView({ block: "nearest" });
}

function isChanged(control) {
  if (control.type === "checkbox") return control.checked !== control.defaultChecked;
  if (control.tagName === "INPUT") return control.value !== control.defaultValue;
  return control.selectedOptions[0]?.defaultSelected === false;
}

// A note's advice names a key of the study file. This page has a control for it.
function pointToControls(part) {
  for (const remedy of all(".remedy", part)) {
    const tab = Object.keys(KEYS).find((name) => KEYS[name].test(remedy.textContent));
    if (!tab) continue;
    const title = byId(`tab-${tab}`).firstChild.textContent.trim();
    const link = Object.assign(document.createElement("a"), { href: `#${tab}` });
    link.textContent = `Set it under ${title}.`;
    remedy.append(" ", link);
    if (remedy.closest(`#panel-${tab}`)) link.replaceWith("You can set it here.");
  }
}

// What is typed in other forms than the one that was saved stays, as do folds and scrolling.
function replace(part, [html, figures], saved) {
  const typed = all(CONTROLS, part).filter((one) => isChanged(one) && one.form?.id !== saved);
  const folds = all("details[id]", part).map((fold) => [fold.id, fold.open]);
  const lists = all(".list", part).map((list) => [list.id, list.scrollTop]);
  for (const plot of all(".js-plotly-plot", part)) Plotly.purge(plot);
  part.innerHTML = html; // the server's templates escape all of the user's text
  listUnits(part);
  pointToControls(part);
  for (const { id, type, value } of typed) {
    if (!byId(id) || type === "checkbox") continue; // a tick is sent at once
    byId(id).value = value;
    byId(id).dispatchEvent(new Event("input", { bubbles: true }));
  }
  for (const [id, open] of folds) byId(id)?.toggleAttribute("open", open);
  for (const [id, top] of lists) byId(id)?.scrollTo({ top });
  showFigures(part, JSON.parse(figures));
}

function show(state, saved) {
  const focused = document.activeElement;
  const scrolled = all("#work, #part-report").map((pane) => [pane, pane.scrollTop]);
  const form = focused.form?.id;
  for (const [name, part] of Object.entries(state.parts)) {
    replace(byId(`part-${name}`), part, saved);
  }
  for (const [pane, top] of scrolled) pane.scrollTop = top;
  const isFirst = version === null;
  ({ version, chosen } = state);
  const urgent = Object.keys(state.open).find((tab) => state.open[tab]);
  if (isFirst) openTab(urgent ?? (chosen.test ? "tests" : "duty"));
  markChosen(false);

  document.title = `${state.name}: review`;
  byId("name").textContent = state.name;
  byId("problem").hidden = !state.problem;
  byId("problem").textContent = `A run of this study would stop: ${state.problem}`;
  for (const [tab, count] of Object.entries(state.open)) {
    Object.assign(byId(`open-${tab}`), { hidden: !count, textContent: count });
  }
  for (const action of ["undo", "redo"]) {
    byId(action).ariaDisabled = String(!state[action]);
    byId(action).title = state[action] && `${byId(action).textContent}: ${state[action]}`;
  }
  if (!focused.isConnected) {
    const heir = byId(focused.id) ?? byId(form)?.querySelector("button");
    (heir ?? document.querySelector("[role=tab][aria-selected=true]")).focus({ preventScroll: true });
  }
}

// A list is one stop of the Tab key. The arrow keys move within it.
function markChosen(scroll) {
  for (const kind of ["test", "file"]) {
    for (const button of all(`[data-${kind}]`)) {
      const isChosen = button.dataset[kind] === chosen[kind];
      button.ariaCurrent = isChosen ? "true" : null;
      button.tabIndex = isChosen ? 0 : -1;
      if (isChosen && scroll) button.scrollIntoView({ block: "nearest" });
    }
  }
}

function openTab(name) {
  for (const tab of all("[role=tab]")) {
    const isOpen = tab.id === `tab-${name}`;
    const panel = byId(tab.getAttribute("aria-controls"));
    tab.ariaSelected = String(isOpen);
    tab.tabIndex = isOpen ? 0 : -1;
    panel.hidden = !isOpen;
    if (isOpen) panel.dispatchEvent(new Event("toggle")); // its figures are then drawn
  }
  byId("work").scrollTop = 0;
  markChosen(true);
}

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  const values = { button: event.submitter?.value ?? "" };
  for (const { name, type, checked, value } of all(CONTROLS, form).filter(isChanged)) {
    values[name] = type === "checkbox" && !checked ? "" : value;
  }
  clearErrors(form);
  say("Working it out…");
  ask({ action: "edit", ...chosen, form: form.id, values }, form.id);
});

document.addEventListener("change", ({ target }) => {
  if (target.type === "checkbox") target.form?.requestSubmit();
});

document.addEventListener("input", ({ target }) => {
  if (target.form) target.classList.toggle("changed", isChanged(target));
  if (!target.dataset.filters) return;
  const words = target.value.toLowerCase().split(/\s+/);
  for (const row of all("tbody tr", byId(target.dataset.filters))) {
    const text = `${row.textContent} ${row.dataset.words ?? ""}`.toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
  const first = byId(target.dataset.filters).querySelector("tr:not([hidden]) button");
  if (first) first.tabIndex = 0;
});

document.addEventListener("click", (event) => {
  const button = event.target.closest(".list tbody tr")?.querySelector("button");
  const tab = event.target.closest("[role=tab]");
  const action = event.target.closest("#bar button:not([aria-disabled=true])")?.id;
  const link = event.target.closest("[href='#tests'], [href='#files'], [href='#lab']");
  if (button) {
    button.focus();
    ask({ action: "choose", ...button.dataset });
  } else if (tab) {
    openTab(tab.id.replace("tab-", ""));
  } else if (action) {
    say(action === "publish" ? "Running the study…" : "Working it out…");
    ask({ action });
  } else if (link) {
    event.preventDefault();
    openTab(link.hash.slice(1));
    byId(`tab-${link.hash.slice(1)}`).focus();
  }
});

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  const list = target.closest(".list");
  const steps = list ? { ArrowUp: -1, ArrowDown: 1 } : { ArrowLeft: -1, ArrowRight: 1 };
  const peers = list ? all("tr:not([hidden]) button", list) : all("[role=tab]");
  if (steps[key] && peers.includes(target)) {
    event.preventDefault();
    const next = peers[peers.indexOf(target) + steps[key]];
    next?.focus();
    next?.click();
  } else if ((event.ctrlKey || event.metaKey) && !target.matches("input")) {
    const action = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[key.toLowerCase()];
    byId(action)?.click();
  }
});

// Shows how far the work is, and follows an edit of the study file that was made elsewhere.
let lastPoll = 0;
setInterval(async () => {
  if (document.hidden || (!waiting && Date.now() - lastPoll < IDLE_POLL)) return;
  lastPoll = Date.now();
  const shown = version;
  const status = await fetch("status")
    .then((response) => response.json())
    .catch(() => null);
  if (!status) {
    say(GONE, true);
  } else if (waiting) {
    const bar = Object.assign(byId("progress"), { hidden: false, max: status.total || 1 });
    const isCounted = status.what && status.total > 1;
    if (isCounted) bar.value = status.done;
    else bar.removeAttribute("value");
    if (status.what) say(status.what + (isCounted ? `: ${status.done} of ${status.total}` : "…"));
  } else if (shown === version && status.version && status.version !== version) {
    ask({ action: "load" });
    queue = queue.then(() => say("The study file was changed elsewhere. The page shows it."));
  }
}, BUSY_POLL);

ask({ action: "load" });
