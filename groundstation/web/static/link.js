// The link to the vehicle, as chosen at the top of every page.
import { byId } from "./dom.js";
import { numberIn } from "./numbers.js";

const FIELDS = ["link", "baud", "system"];

const url = () => byId("link").value.trim() || "auto";

// For a request. It stops the work if the System ID is half typed.
export const link = () => ({ link: url(), baud: +byId("baud").value, system: numberIn("system", "The System ID, under Link,") });

export const isChosenLink = (other) =>
  other.link === url() && other.baud === +byId("baud").value && String(other.system ?? "") === byId("system").value;

export const onLinkChange = (listener) => byId("link-menu").addEventListener("input", listener);

function showLink() {
  const system = byId("system").value;
  byId("link-name").textContent = url() + (system && `, system ${system}`);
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
