// Forms whose faults stand beside their fields, and the dialog that confirms an action.

import { Problem } from "./api.js";
import { button, h, row } from "./parts.js";

const { useContext, useEffect, useId, useRef, useState } = preactHooks;

const Faults = preact.createContext(/** @type {Api["FieldFault"][]} */ ([]));

/** @param {FormData} data @param {string} name */
export const text = (data, name) => String(data.get(name) ?? "").trim();

/**
 * Its name is its path in the request, so that the API's faults find it.
 * @typedef {{ name: string, label: string, hint?: string, choices?: [string, string][], initial?: string | number | boolean | null }} FieldProps
 * @param {FieldProps & import("preact").InputHTMLAttributes<HTMLInputElement>} props
 */
function Field({ name, label, hint, choices, initial, ...rest }) {
  const id = useId();
  const fault = useContext(Faults).find((one) => one.field === name)?.detail;
  const shared = { id, name, "aria-invalid": fault !== undefined, "aria-describedby": `${id}-about` };
  const isCheck = rest.type === "checkbox";
  return h(
    "div",
    { class: isCheck ? "field check" : "field" },
    h("label", { for: id }, label),
    choices
      ? h(
          "select",
          shared,
          choices.map(([value, title]) => h("option", { value, defaultSelected: value === String(initial) }, title)),
        )
      : h("input", {
          ...shared,
          ...(isCheck
            ? { defaultChecked: initial === true }
            : rest.type === "file"
              ? {}
              : { defaultValue: String(initial ?? "") }),
          ...(rest.type === "number" ? { step: "any" } : {}),
          autocomplete: "off",
          ...rest,
        }),
    h(
      "small",
      { id: `${id}-about`, class: fault ? "fault" : "muted" },
      fault?.replace(/^(must|is) /, "This $1 ") ?? hint,
    ),
  );
}

/** @param {string} name @param {string} label @param {Partial<Parameters<typeof Field>[0]>} [more] */
export const field = (name, label, more = {}) => h(Field, { ...more, name, label, key: name });

export const reason = () =>
  field("reason", "Reason", { required: true, maxLength: 200, hint: "It goes on the record, with your name." });

/** @param {Children[]} children */
export const fields = (...children) => h("div", { class: "fields" }, ...children);

/** @param {{ action: string, submit: (data: FormData) => Promise<unknown>, cancel?: () => void, children?: Children }} props */
export function Form({ action, submit, cancel, children }) {
  const [problem, setProblem] = useState(/** @type {Problem | null} */ (null));
  const [isBusy, setBusy] = useState(false);
  const form = useRef(/** @type {HTMLFormElement | null} */ (null));
  useEffect(() => {
    const first = form.current?.querySelector("[aria-invalid=true]");
    first?.closest("details")?.setAttribute("open", "");
    if (first instanceof HTMLElement) first.focus();
  }, [problem]);

  /** @param {Event} event */
  async function onSubmit(event) {
    event.preventDefault();
    if (isBusy || !form.current) return;
    setBusy(true);
    try {
      await submit(new FormData(form.current));
      setProblem(null);
    } catch (error) {
      setProblem(error instanceof Problem ? error : new Problem(0, String(error)));
    }
    setBusy(false);
  }

  const isPlaced =
    problem?.errors.length &&
    problem.errors.every((one) => form.current?.querySelector(`.field [name="${CSS.escape(one.field)}"]`));
  return h(
    "form",
    { ref: form, onSubmit, class: "stack" },
    h(Faults.Provider, { value: problem?.errors ?? [] }, children),
    problem &&
      h(
        "div",
        { class: "banner bad", role: "alert" },
        isPlaced ? "Nothing was taken. See the marked fields." : problem.message,
      ),
    row(
      h("button", { class: "primary", "aria-disabled": isBusy }, isBusy ? "Working…" : action),
      cancel && button("Cancel", cancel),
    ),
  );
}

/**
 * A button that asks before it acts.
 * @param {{ label: string, title: string, kind?: string, submit: (data: FormData) => Promise<unknown>, children?: Children }} props
 */
export function Confirm({ label, title, kind, submit, children }) {
  // What is confirmed is what was shown when it opened, even if the page has moved on since.
  const [asked, ask] = useState(/** @type {{ submit: typeof submit, children: Children } | null} */ (null));
  const dialog = useRef(/** @type {HTMLDialogElement | null} */ (null));
  const id = useId();
  useEffect(() => (asked ? dialog.current?.showModal() : undefined), [asked]);
  const close = () => dialog.current?.close();

  // Its button goes once there is nothing left to confirm, and would take the focus with it.
  useEffect(
    () => () =>
      void setTimeout(
        () =>
          document.activeElement === document.body && document.querySelector("main")?.focus({ preventScroll: true }),
      ),
    [],
  );
  return h(
    preact.Fragment,
    null,
    button(label, () => ask({ submit, children }), kind),
    asked &&
      h(
        "dialog",
        { ref: dialog, onClose: () => ask(null), "aria-labelledby": id },
        h("h2", { id }, title),
        h(Form, { action: "Confirm", cancel: close, submit: (data) => asked.submit(data).then(close) }, asked.children),
      ),
  );
}
