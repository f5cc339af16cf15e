// Talking to the API, and Kilobid's clock.

const { useEffect, useRef, useState } = preactHooks;

/** A refusal or a failure, in words for the user. */
export class Problem extends Error {
  /** @param {number} status 0 if there was no answer. @param {string} detail @param {Api["FieldFault"][]} errors */
  constructor(status, detail, errors = []) {
    super(detail);
    this.status = status;
    this.errors = errors;
  }
}

/** It is told when the sign-in has ended. */
export const session = new EventTarget();

let clock = { at: Date.now(), read: performance.now(), rate: 1 };

/** Milliseconds by Kilobid's clock, which in a trial is not the browser's. */
export const now = () => clock.at + (performance.now() - clock.read) * clock.rate;

/** @param {Api["SessionView"]} view */
export function setClock(view) {
  clock = { at: Date.parse(view.now), read: performance.now(), rate: view.clockRate };
}

/** @param {string} name @param {string} [rest] */
export const sitePath = (name, rest = "") => `/sites/${encodeURIComponent(name)}${rest}`;

/**
 * @param {string} method @param {string} path @param {unknown} [body] @param {Record<string, string>} [headers]
 * @returns {Promise<unknown>} A body that is a file goes as it is.
 */
export async function send(method, path, body, headers = {}) {
  let reply;
  try {
    reply = await fetch(`/api/v1${path}`, {
      method,
      headers: { "Kilobid-Console": "1", "Content-Type": "application/json", ...headers },
      body: body === undefined ? null : body instanceof Blob ? body : JSON.stringify(body),
      signal: AbortSignal.timeout(method === "GET" ? 15_000 : 60_000),
    });
  } catch {
    const doubt = method === "GET" ? "" : " It may still have been done, so look before you try again.";
    throw new Problem(0, `Kilobid does not answer.${doubt}`);
  }

  const json = /** @type {unknown} */ (await reply.json().catch(() => null));
  if (reply.ok) return json;
  if (reply.status === 401) session.dispatchEvent(new Event("ended"));
  const problem = /** @type {Api["Problem"] | null} */ (json);
  throw new Problem(reply.status, problem?.detail ?? `The server answered ${reply.status}.`, problem?.errors ?? []);
}

/** @template T @param {string} path */
export const get = (path) => /** @type {Promise<T>} */ (send("GET", path));

/** Every page of a list. @template T @param {string} path @returns {Promise<T[]>} */
export async function list(path) {
  const items = [];
  for (let after = /** @type {string | null} */ (""); after !== null;) {
    /** @type {{ items: T[], next: string | null }} */
    const page = await get(`${path}?limit=1000&after=${encodeURIComponent(after)}`);
    items.push(...page.items);
    after = page.next;
  }
  return items;
}

/** @template T @typedef {{ value?: T, problem?: Problem, loadedAt?: number, reload: () => void }} Loading */

/**
 * Loads, and again every few seconds while the page is seen. After a failure the last value stays, with the problem.
 * @template T @param {() => Promise<T>} load @param {string} key Another key starts afresh.
 * @param {number} [seconds] 0 loads once. @returns {Loading<T>}
 */
export function useLoading(load, key, seconds = 3) {
  const [state, setState] = useState(/** @type {Omit<Loading<T>, "reload"> & { key?: string }} */ ({}));
  const [turn, setTurn] = useState(0);
  const latest = useRef(load);
  latest.current = load;
  useEffect(() => {
    let [timer, isCurrent] = [0, true];
    const run = async (isFirst = false) => {
      if (isFirst || !document.hidden) {
        try {
          const value = await latest.current();
          if (isCurrent) setState({ key, value, loadedAt: Date.now() });
        } catch (error) {
          const problem = error instanceof Problem ? error : new Problem(0, String(error));
          if (isCurrent) setState((before) => ({ ...(before.key === key ? before : {}), key, problem }));
        }
      }
      if (isCurrent && seconds > 0) timer = setTimeout(run, seconds * 1000);
    };
    void run(true);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [key, turn, seconds]);
  return { ...(state.key === key ? state : {}), reload: () => setTurn((n) => n + 1) };
}

/** Kilobid's time, once a second. */
export function useNow() {
  const [, tick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => tick((n) => n + 1), 1000);
    return () => clearInterval(timer);
  }, []);
  return now();
}
