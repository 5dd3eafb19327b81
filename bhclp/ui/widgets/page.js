// What every page needs of the browser (see shell.py), and Streamlit has no setting for.
const PHONE = "(max-width: 768px)";
const find = (name) => document.querySelector(`[data-testid="${name}"]`);

// Streamlit adds an entry to the history for each change of the query. Back should go to the last page.
function keepOneEntryForEachPage() {
  const push = history.pushState.bind(history);
  let path = location.pathname;
  history.pushState = (state, title, address) => {
    const samePage = new URL(address, location).pathname === location.pathname;
    if (samePage) history.replaceState(state, title, address);
    else push(state, title, address);
    path = location.pathname;
  };
  // The address that the tab opened with may have got its twin before this script ran.
  addEventListener("popstate", ({ state }) => {
    if (state === null && location.pathname === path) history.back();
    path = location.pathname;
  });
}

function closeSidebar() {
  if (matchMedia(PHONE).matches) find("stSidebarCollapseButton")?.querySelector("button").click();
}

function onClick(event) {
  const { target, detail } = event;
  if (target.closest?.('[data-testid="stSidebarNavLink"]')) setTimeout(closeSidebar);
  // After the first click of a double click, another row's button may be under the pointer.
  const button = target.closest?.('[data-testid="stButton"], [data-testid="stFormSubmitButton"]');
  if (detail > 1 && button && !button.closest(".st-key-undo_edit")) event.stopPropagation();
}

// A proxy may keep the cookie from the server, which has then made up a secret and must be told the real one.
function keepCookie({ cookie: { name, value, terms, provisional }, waiting }, tell) {
  const held = document.cookie.match(new RegExp(`(?:^|; )${name}=([0-9a-f]{32})`))?.[1];
  window.bhclpSecret ??= held ?? value;
  const secret = provisional ? window.bhclpSecret : value;
  document.cookie = `${name}=${secret}; ${terms}${location.protocol === "https:" ? "; Secure" : ""}`;
  if (secret !== value || waiting) tell(secret);
}

// The same goes for the language that the user chose. Styles put our words in place of Streamlit's own.
function keepLanguage({ cookie: { terms }, language: { cookie, shown, chosen, decimal }, texts }, tell) {
  const held = document.cookie.match(new RegExp(`(?:^|; )${cookie}=([a-z]{2})`))?.[1];
  if (chosen) document.cookie = `${cookie}=${chosen}; ${terms}`;
  else if (held && !window.bhclpToldLanguage) tell((window.bhclpToldLanguage = held));
  const { documentElement: page } = document;
  page.lang = shown;
  window.bhclpDecimalComma = decimal === ",";
  for (const name of ["upload", "drop"]) page.style.setProperty(`--${name}`, JSON.stringify(texts[name]));
}

// A number box drops the comma of "2,5" unless the browser itself is French, and takes "20.000" for 20.
function onTyping(event) {
  const { target, data } = event;
  if (target.type !== "number" || !window.bhclpDecimalComma || ![",", "."].includes(data)) return;
  const countsPeople = target.step >= 1000;
  if (!countsPeople && data === ".") return;
  event.preventDefault();
  if (!countsPeople) document.execCommand("insertText", false, ".");
}

export default function ({ data, parentElement, setTriggerValue }) {
  keepCookie(data, (secret) => setTriggerValue("secret", secret));
  keepLanguage(data, (language) => setTriggerValue("language", language));
  const button = { textContent: data.texts.button, hidden: data.waiting, onclick: closeSidebar };
  Object.assign(parentElement.querySelector("button"), button);
  const first = !window.bhclpSeen;
  window.bhclpSeen = () => document.hidden || setTriggerValue("seen", true);
  if (!first) return;
  keepOneEntryForEachPage();
  addEventListener("click", onClick, true);
  addEventListener("beforeinput", onTyping, true);
  document.addEventListener("visibilitychange", () => window.bhclpSeen());
}
