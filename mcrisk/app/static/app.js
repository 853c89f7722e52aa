// The server makes the screens. This sends what the user does, and keeps the screen in step with the file.
import { isDirty, isField, morph } from "./morph.js";

const page = document.getElementById("page");
const notice = document.getElementById("notice");
const root = page.dataset.root;
const TYPING_PAUSE_MS = 800;
const POLL_MS = { idle: 1000, busy: 300 };
const LOST = "mcrisk app does not answer, so nothing more is saved. Start it again, and open its new address.";
let tab = crypto.randomUUID();
let queue = Promise.resolve();
let isWaitingForJob = false;

function tell(text, choices = { Close() {} }) {
  notice.querySelector("p").textContent = text;
  const buttons = Object.entries(choices).map(([label, act]) => {
    const button = document.createElement("button");
    button.textContent = label;
    button.onclick = () => {
      notice.hidden = true;
      act();
    };
    return button;
  });
  notice.querySelector("div").replaceChildren(...buttons);
  notice.hidden = false;
}

// One thing at a time, so that a run starts after the edit before it, and no old screen replaces a newer one.
function inTurn(work) {
  queue = queue.then(work).catch(() => tell(LOST));
  return queue;
}

async function send(address, body) {
  const response = await fetch(`${root}/${address}`, { method: "POST", body });
  const isJson = response.headers.get("Content-Type")?.includes("json");
  const reply = isJson ? await response.json() : { error: await response.text() };
  if (reply.error) tell(reply.error);
  return reply;
}

const post = (action, sent) => send(`do/${action}`, JSON.stringify(sent));

async function refresh() {
  const response = await fetch(location.href);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("page");
  if (fresh) morph(page, fresh);
}

const edit = (field) => ({ steps: JSON.parse(field.dataset.steps), text: field.value, was: field.dataset.was });

function settle(field, now) {
  const take = (keepsMine) => () => {
    field.isBlocked = false;
    field.dataset.was = field.saved = now;
    if (!keepsMine) field.value = now;
    field.focus();
    save(field);
  };
  field.isBlocked = true;
  const what = field.nodeName === "TEXTAREA" ? "The file has been changed elsewhere" : `The file now has "${now}" there`;
  tell(`${what}, so your text is not saved yet.`, { "Take the file's": take(false), "Keep mine": take(true) });
  notice.querySelector("button").focus();
}

function save(field) {
  clearTimeout(field.timer);
  return inTurn(async () => {
    if (!isDirty(field) || field.isBlocked) return;
    const sent = edit(field);
    const reply = await post(field.dataset.save ?? "set_value", sent);
    if ("conflict" in reply) settle(field, reply.conflict);
    else if (!reply.error) [field.dataset.was, field.saved] = [reply.was, sent.text];
    await refresh();
  });
}

const unsaved = () => [...page.querySelectorAll("[data-steps][data-was]")].filter(isDirty);

function focusOn(id) {
  const target = document.getElementById(id);
  (target?.querySelector("input, select") ?? target)?.focus();
}

function act(element, more = {}) {
  const { do: action, steps, ...named } = element.dataset;
  unsaved().forEach(save);
  return inTurn(async () => {
    const reply = await post(action, { ...named, ...more, steps: steps && JSON.parse(steps) });
    if (reply.go) return location.assign(reply.go);
    if (!reply.error) element.reset?.();
    isWaitingForJob ||= action === "start" && !reply.error;
    // A button that removes its own table hands the focus to what held that.
    const around = element.parentElement?.closest("[tabindex]")?.parentElement.closest("[tabindex]");
    await refresh();
    if (reply.focus) focusOn(reply.focus);
    else if (!element.isConnected) around?.focus({ preventScroll: true });
  });
}

async function upload(picker, files) {
  const there = [...document.querySelectorAll("#list-file option")].map((option) => option.value.toLowerCase());
  for (const file of files) {
    const mostMb = page.dataset.mostBytes / 1e6;
    if (file.size / 1e6 > mostMb) return tell(`${file.name} is over ${mostMb} MB. Compress it, or copy it into the folder.`);
    const query = new URLSearchParams({ name: file.name });
    if (there.includes(file.name.toLowerCase())) {
      if (!confirm(`The folder has a ${file.name} already. Replace it?`)) return;
      query.set("replace", "yes");
    }
    if ((await send(`upload?${query}`, file)).error) return;
  }
  const names = files.map((file) => file.name);
  const text = names.length > 1 || names[0].startsWith("[") ? JSON.stringify(names) : names[0];
  const reply = await post("set_value", { steps: JSON.parse(picker.dataset.into), text, was: picker.dataset.was });
  if ("conflict" in reply) tell("The file is saved, but the design has come to name another. Choose it in the File field.");
  await refresh();
}

function showJob(job) {
  const [stage, bar] = ["stage", "progress"].map((id) => document.getElementById(id));
  if (job?.status === "running" && bar) {
    const [label, done, total] = job.progress;
    stage.textContent = label;
    if (total) Object.assign(bar, { max: total, value: done });
    else bar.removeAttribute("value");
  }
  if (job?.status === "running") isWaitingForJob = true;
  else if (isWaitingForJob && job) {
    isWaitingForJob = false;
    const isBusyElsewhere = page.dataset.screen !== "run" || unsaved().length;
    if (job.status === "done" && !isBusyElsewhere) location.assign(job.page);
    else if (job.status === "done") tell("The result is ready.", { "Open it": () => location.assign(job.page), Later() {} });
    else if (job.status === "failed" && isBusyElsewhere) tell("The job has stopped. The Run screen says why.");
  }
}

async function poll() {
  let isBusy = false;
  await inTurn(async () => {
    const reply = await post("poll", { tab });
    if (reply.revision !== page.dataset.revision) await refresh();
    showJob(reply.job);
    if (notice.textContent.startsWith(LOST)) notice.hidden = true;
    isBusy = isWaitingForJob || page.querySelector("[data-waiting]");
  });
  setTimeout(poll, isBusy ? POLL_MS.busy : POLL_MS.idle);
}

page.addEventListener("input", ({ target }) => {
  if (!isField(target)) return;
  clearTimeout(target.timer);
  target.timer = setTimeout(save, TYPING_PAUSE_MS, target);
});
page.addEventListener("change", ({ target }) => {
  if (isField(target)) save(target);
  if (target.type === "file" && target.files.length) {
    const files = [...target.files];
    target.value = "";
    inTurn(() => upload(target, files));
  }
});
page.addEventListener("click", (event) => {
  const { target } = event;
  const button = target.closest("button[data-do]");
  if (button && button.ariaDisabled !== "true") act(button);
  // A link waits until the edits before it are in the file.
  const link = target.closest("a[href]:not([download], [href^='#'])");
  if (link && unsaved().length && !(event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    unsaved().forEach(save);
    inTurn(() => unsaved().length || location.assign(link.href));
  }
});
page.addEventListener("submit", (event) => {
  if (!event.target.dataset.do) return;
  event.preventDefault();
  act(event.target, Object.fromEntries(new FormData(event.target, event.submitter)));
});
// A file that misses its place must not make the browser leave the page.
for (const name of ["dragover", "drop"]) {
  addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    const picker = event.target.closest?.(".drop")?.querySelector("[type=file]");
    event.dataTransfer.dropEffect = picker ? "copy" : "none";
    const files = [...event.dataTransfer.files];
    if (name === "drop" && picker && files.length) inTurn(() => upload(picker, files));
  });
}
addEventListener("beforeunload", (event) => {
  if (unsaved().some((field) => field.isBlocked || !notice.hidden)) event.preventDefault();
});
addEventListener("pagehide", () => {
  for (const field of unsaved()) {
    navigator.sendBeacon(`${root}/do/${field.dataset.save ?? "set_value"}`, JSON.stringify(edit(field)));
  }
  navigator.sendBeacon(`${root}/do/leave`, JSON.stringify({ tab }));
  tab = crypto.randomUUID(); // in case Back brings this page to life again
});
poll();
