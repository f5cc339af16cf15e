// Signing in, the frame around the pages, and which page an address shows.

import { get, Problem, send, session, setClock, useLoading, useNow } from "./api.js";
import { moment, words } from "./format.js";
import { field, Form, text } from "./forms.js";
import { FleetMoney } from "./pages/fleet-money.js";
import { Fleet } from "./pages/fleet.js";
import { AddSite } from "./pages/settings.js";
import { Site } from "./pages/site.js";
import { System } from "./pages/system.js";
import { badge, button, empty, Fragment, h, link, loaded, muted } from "./parts.js";

const { useEffect, useRef, useState } = preactHooks;

const brand = () => [h("img", { src: "/console/icon.svg", alt: "", width: 22, height: 22 }), "Kilobid"];

/** @param {string | null} theme Null follows the system. */
function setTheme(theme) {
  document.documentElement.style.colorScheme = theme ?? "";
  dispatchEvent(new Event("theme"));
}

function switchTheme() {
  const isDark =
    (localStorage.getItem("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light")) ===
    "dark";
  localStorage.setItem("theme", isDark ? "light" : "dark");
  setTheme(localStorage.getItem("theme"));
}

/** @param {string} secret */
async function signIn(secret) {
  if (!/^[!-~]+$/.test(secret))
    throw new Problem(400, "That is no key or token. Paste it whole, with nothing around it.");
  await send("POST", "/session", undefined, { Authorization: `Bearer ${secret}` }).catch(
    (/** @type {Problem} */ problem) => {
      throw problem.status === 401 ? new Problem(401, "That key or token is wrong, revoked or out of date.") : problem;
    },
  );
}

/** Why a provider's sign-in came back without a session. @type {Record<string, string>} */
const refusals = {
  denied: "The sign-in was cancelled, or your provider refused it.",
  "no-role": "Your account has no role in Kilobid. Ask for admin, operator or auditor.",
  unreachable: "Kilobid cannot reach your provider. An API key still works.",
  failed: "The sign-in did not go through. Try again; Kilobid's log has the reason.",
};

// The provider still knows whoever was here before, so after a sign-out or a refusal it is told to ask again.
const askAgain = () => localStorage.setItem("ask-again", "1");

function goToProvider() {
  sessionStorage.setItem("address", location.hash);
  location.assign(`/api/v1/session/oidc/start${localStorage.getItem("ask-again") ? "?prompt=login" : ""}`);
}

/** @param {{ done: () => void, notice: string }} props */
function SignIn({ done, notice }) {
  const hasProvider = useLoading(() => get("/session/oidc"), "provider", 0).value === true;
  return h(
    "main",
    { class: "sign-in card stack" },
    h("h1", { class: "brand" }, brand()),
    notice && h("div", { class: "banner warn", role: "status" }, notice),
    hasProvider && button("Sign in with your organization", goToProvider, "primary"),
    h(
      Form,
      { action: "Sign in", submit: (data) => signIn(text(data, "key")).then(done) },
      field("key", "API key or token", {
        type: "password",
        required: true,
        hint: "kilobid up shows the first key once. kilobid keys add makes another.",
      }),
    ),
  );
}

/** @param {{ rate: number }} props */
function Clock({ rate }) {
  return h(
    "span",
    { class: "clock" },
    `${moment(useNow(), "UTC")} UTC `,
    rate !== 1 && badge(`${rate}× clock`, "warn"),
  );
}

/** @param {string[]} path @param {URLSearchParams} query @param {Api["SessionView"]} user @returns {[string, Children]} */
function page([first, name, tab], query, user) {
  if (!first) return ["Fleet", h(Fleet, { user, query })];
  if (first === "money") return ["Fleet money", h(FleetMoney, { query })];
  if (first === "sites" && name) return [name, h(Site, { key: name, name, tab: tab ?? "live", user, query })];
  if (first === "add" && user.role === "admin") return ["Add a site", h(AddSite, null)];
  if (first === "system") return ["System", h(System, { user })];
  return [
    "Not found",
    [h("h1", null, "Not found"), empty(["There is no such page. ", link("#/", "Go to the fleet.")])],
  ];
}

/** @param {{ user: Api["SessionView"], signOut: () => void }} props */
function Frame({ user, signOut }) {
  const [hash, setHash] = useState(location.hash);
  const main = useRef(/** @type {HTMLElement | null} */ (null));
  useEffect(() => {
    const follow = () => setHash(location.hash);
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  const [address = "", search] = hash.slice(2).split("?");
  const path = address.split("/").map((part) => new URLSearchParams(`part=${part}`).get("part") ?? "");
  const [title, content] = page(path, new URLSearchParams(search), user);
  useEffect(() => {
    document.title = `${title} · Kilobid`;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [title]);

  const isSystem = path[0] === "system";
  return h(
    Fragment,
    null,
    h(
      "header",
      { class: "top" },
      h("span", { class: "brand" }, brand()),
      h(
        "nav",
        { "aria-label": "Main" },
        h("a", { href: "#/", "aria-current": !isSystem && "page" }, "Fleet"),
        h("a", { href: "#/system", "aria-current": isSystem && "page" }, "System"),
      ),
      h(Clock, { rate: user.clockRate }),
      h(
        "span",
        { class: "user" },
        user.displayName ?? user.name.replace(/ \(key \w+\)$/, ""),
        " ",
        muted(words(user.role)),
      ),
      button("Theme", switchTheme, "quiet"),
      button("Sign out", signOut, "quiet"),
    ),
    h("main", { ref: main, tabIndex: -1, class: "stack" }, content),
  );
}

/** @param {{ notice: string }} props */
function App(props) {
  const [notice, setNotice] = useState(props.notice);
  const user = useLoading(
    () =>
      /** @type {Promise<Api["SessionView"]>} */ (get("/session")).then(
        (view) => (setClock(view), view),
        (/** @type {Problem} */ problem) => (problem.status === 401 ? null : Promise.reject(problem)),
      ),
    "session",
    30,
  );
  useEffect(() => {
    const ended = () => (setNotice("Your sign-in has ended."), user.reload());
    if (user.value) localStorage.removeItem("ask-again");
    if (user.value) session.addEventListener("ended", ended, { once: true });
    return () => session.removeEventListener("ended", ended);
  }, [user.value]);

  const again = () => (setNotice(""), user.reload());
  if (user.value)
    return h(Frame, {
      user: user.value,
      signOut: () =>
        void send("DELETE", "/session").then(
          () => (askAgain(), again()),
          () => alert("Kilobid does not answer, so you are still signed in."),
        ),
    });
  return user.value === null
    ? h(SignIn, { done: again, notice })
    : h(
        "main",
        null,
        loaded(user, () => null),
      );
}

setTheme(localStorage.getItem("theme"));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => dispatchEvent(new Event("theme")));

// A one-time link has its secret after the #, which no server logs. It is taken out of the history at once.
const secret = /^#\/link\/(.+)/.exec(location.hash)?.[1];
const refusal = /^#\/refused\/([a-z-]+)$/.exec(location.hash)?.[1];
const address = sessionStorage.getItem("address");
sessionStorage.removeItem("address");
if (secret || refusal || address) history.replaceState(null, "", `/${address || "#/"}`);
if (refusal) askAgain();
const notice = secret
  ? await signIn(secret).then(
      () => "",
      () => "That link has been used, or is too old.",
    )
  : (Object.entries(refusals).find(([kind]) => kind === refusal)?.[1] ?? "");
preact.render(h(App, { notice }), /** @type {HTMLElement} */ (document.getElementById("app")));
