// Keeps a page current. Everything else works without this script.

const PULSE_SECONDS = 2;
const NEWS_SECONDS = 5;
const news = document.getElementById("news");
const content = () => document.getElementById("content");
const FOCUSABLE = "a, button, input, select, textarea, summary, [tabindex]";

let served = null; // The content as it was last fetched, before a person or `enhance` touched it.
let refreshedAt = Date.now();
let toldAt = 0;
let typed = false;
let pressing = false;

function tell(message) {
  if (news.textContent !== message) news.textContent = message;
  news.hidden = !message;
  toldAt = Date.now();
}

function enhance() {
  for (const control of document.querySelectorAll("[data-print], [data-filter]")) control.hidden = false;
  document.querySelectorAll("[data-filter]").forEach(filter);
}

function filter(input) {
  const wanted = input.value.trim().toLowerCase();
  const rows = [...document.querySelectorAll(`${input.dataset.filter} tbody tr`)];
  for (const row of rows) row.hidden = !row.cells[0].textContent.toLowerCase().includes(wanted);
  document.getElementById("no-match").hidden = rows.some((row) => !row.hidden);
}

// A page that answers a form holds what was typed, and has no address to fetch it from.
function holdsTyping() {
  const inField = document.activeElement?.matches("form :is(input, select, textarea)");
  return typed || inField || !content().dataset.source;
}

// What a control is, rather than where: its place may belong to another measure afterwards.
const identity = (element) => element.id || `${element.getAttribute("href")} ${element.textContent.trim()}`;

function replaceContent(fresh) {
  const old = content();
  const focused = old.contains(document.activeElement) && identity(document.activeElement);
  for (const details of old.querySelectorAll("details[id][open]")) {
    fresh.querySelector(`#${CSS.escape(details.id)}`)?.setAttribute("open", "");
  }
  const search = old.querySelector("[data-filter]")?.value;
  old.replaceWith(fresh);
  if (search) fresh.querySelectorAll("[data-filter]").forEach((input) => (input.value = search));
  enhance();
  if (focused) {
    const again = [...fresh.querySelectorAll(FOCUSABLE)].find((each) => identity(each) === focused);
    (again ?? fresh).focus({ preventScroll: true });
  }
}

class Trouble extends Error {}

async function read(address) {
  const reply = await fetch(address, { signal: AbortSignal.timeout(30_000) });
  if (new URL(reply.url).pathname === "/sign-in") {
    throw new Trouble("Your session has ended. You will be asked to sign in, and nothing typed is lost.");
  }
  if (reply.status === 404) throw new Trouble("What this page shows is no longer there.");
  if (!reply.ok) throw new Error(reply.statusText);
  return reply.text();
}

async function look() {
  const { source, pulse, pulseSource, refresh } = content().dataset;
  const latest = pulseSource && (await read(pulseSource));
  const due = refresh && Date.now() - refreshedAt >= 1000 * refresh;
  const republished = pulse && parseInt(latest) !== parseInt(pulse);
  if (holdsTyping()) {
    return tell(republished ? "A new plan has been published. What you are filling in is untouched." : "");
  }
  if (latest !== pulse || due) {
    const page = new DOMParser().parseFromString(await read(source), "text/html");
    const fresh = page.getElementById("content");
    if (holdsTyping() || pressing) return; // That began while the page was on its way.
    refreshedAt = Date.now();
    if (fresh.outerHTML !== served) {
      served = fresh.outerHTML;
      document.title = page.title;
      replaceContent(fresh);
    }
  }
  if (republished) {
    document.getElementById("done")?.remove();
    tell(`Version ${parseInt(latest)} of the plan has been published.`);
  } else if (Date.now() - toldAt > 1000 * NEWS_SECONDS) {
    tell("");
  }
}

async function keepCurrent() {
  for (;;) {
    const { pulse, refresh } = content().dataset;
    if (!pulse && !refresh) return;
    const seconds = Math.min(pulse ? PULSE_SECONDS : Infinity, refresh ?? Infinity);
    await new Promise((resume) => setTimeout(resume, 1000 * seconds));
    if (document.hidden) continue;
    try {
      await look();
    } catch (error) {
      tell(error instanceof Trouble ? error.message : "The planner is not answering, so this page may be out of date.");
    }
  }
}

document.addEventListener("input", ({ target }) => {
  if (target.dataset.filter) filter(target);
  else if (target.form) typed = true;
  if (target.dataset.limit) {
    const size = [...target.files].reduce((sum, file) => sum + file.size, 0);
    target.setCustomValidity(size > target.dataset.limit ? "These files are too large." : "");
  }
});
document.addEventListener("click", ({ target }) => target.closest("[data-print]") && print());
for (const type of ["pointerdown", "pointerup", "pointercancel"]) {
  document.addEventListener(type, () => (pressing = type === "pointerdown"));
}
// Going back to a form, a browser puts in what had been typed, and sends no event for it.
addEventListener("pageshow", ({ persisted }) => {
  const returned = persisted || performance.getEntriesByType("navigation")[0]?.type === "back_forward";
  typed ||= returned && content().querySelector(".field") !== null;
});

// So that loading the page again does not repeat the confirmation.
if (document.getElementById("done") && content().dataset.source) {
  history.replaceState(null, "", content().dataset.source);
}
served = content().outerHTML;
enhance();
keepCurrent();
