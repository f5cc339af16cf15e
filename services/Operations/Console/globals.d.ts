// The vendored scripts put the libraries in the global scope. api.d.ts is made from docs/openapi.json.
declare const preactHooks: typeof import("preact/hooks");

type Api = import("./api.d.ts").components["schemas"];
type Children = import("preact").ComponentChildren;
