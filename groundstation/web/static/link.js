// The link to the vehicle, as chosen at the top of every page.
import { byId } from "./dom.js";

const FIELDS = ["link", "baud", "system"];

export const link = () => ({
  link: byId("link").value.trim(),
  baud: +byId("baud").value,
  system: +byId("system").value || null,
});

export const onLinkChange = (listener) => byId("link-menu").addEventListener("input", listener);

function showLink() {
  const chosen = link();
  byId("link-name").textContent = chosen.link + (chosen.system ? `, system ${chosen.system}` : "");
}

for (const id of FIELDS) byId(id).value = localStorage.getItem(id) ?? byId(id).value;
showLink();
onLinkChange(() => {
  FIELDS.forEach((id) => localStorage.setItem(id, byId(id).value));
  showLink();
});
addEventListener("click", (event) => (byId("link-menu").open &&= byId("link-menu").contains(event.target)));
byId("link-menu").onkeydown = (event) => {
  if (event.key === "Escape") byId("link-menu").open = false;
};
