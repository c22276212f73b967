// The address holds all that a page shows: #PAGE/ID?QUERY. So a reload or Back loses nothing.

export function here() {
  const [, page, id, query] = location.hash.match(/^#?([^/?]*)\/?([^?]*)\??(.*)$/s);
  return { page: page || "tune", id: new URLSearchParams(`id=${id}`).get("id"), query: new URLSearchParams(query) };
}

// A list repeats its key, and what is empty is left out.
export function address(page, id = "", query = {}) {
  const pairs = Object.entries(query).flatMap(([key, value]) => [value].flat().map((each) => [key, each]));
  const text = String(new URLSearchParams(pairs.filter(([, value]) => value || value === 0)));
  const readable = text.replace(/%2F|%2C|%3A|%7E/g, decodeURIComponent);
  return `#${page}${id && `/${encodeURIComponent(id)}`}${readable && `?${readable}`}`;
}

export function go(target, { replace = false } = {}) {
  history[replace ? "replaceState" : "pushState"](null, "", target);
  dispatchEvent(new Event("hashchange"));
}

// For what is too bulky or too fleeting for the address. It stays with this entry of the history.
export const remember = (key, value) => history.replaceState({ ...history.state, [key]: value }, "");
export const recall = (key) => history.state?.[key];

// Gives a test of whether the user is still at the present address.
export function stillHere() {
  const { hash } = location;
  return () => location.hash === hash;
}
