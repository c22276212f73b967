// Shows the page that the address names.
import { byId } from "./dom.js";
import { showHistory } from "./history.js";
import { dropped } from "./intake.js";
import { showLogbook } from "./logbook.js";
import { reviewFiles, showReview, showReviewStart } from "./review.js";
import { here } from "./route.js";
import { refresh, subscribe } from "./station.js";
import { showTune, tuneFiles } from "./tune.js";
import { showVehicles } from "./vehicle.js";
import "./warning.js";

// The element that holds the page, and the function that fills it.
function pageAt({ page, id }) {
  if (page === "runs" && !id) return ["runs", showLogbook];
  if (page === "history") return ["history", showHistory];
  if (page === "vehicle") return ["vehicle", showVehicles];
  if (page === "reviews" && id) return ["review", showReview];
  if (page === "review") return ["review", showReviewStart];
  return ["tune", showTune];
}

let shown = null;

function showPage() {
  const place = here();
  const [name, show] = pageAt(place);
  for (const page of document.querySelectorAll(".page")) page.hidden = page.id !== `${name}-page`;
  for (const tab of document.querySelectorAll("nav a")) {
    tab.ariaCurrent = tab.dataset.page === name ? "page" : null;
    if (tab.ariaCurrent) document.title = `${tab.textContent} · rolltune`;
  }
  // From another page, the Tune tab leads back to the work in hand.
  if (name === "tune") sessionStorage.setItem("tune", location.hash);
  byId("tune-tab").hash = (name !== "tune" && sessionStorage.getItem("tune")) || "tune";
  const isNewPage = name !== shown;
  shown = name;
  if (isNewPage) scrollTo(0, 0);
  show(place);
  if (isNewPage) refresh();
}

// These pages ask for their lists themselves, and the lists tell of uploads.
function showListsAgain() {
  const { page, query } = here();
  if (["runs", "history"].includes(shown) || (page === "review" && !query.has("log") && !query.has("job"))) showPage();
}

let knowsUploads = false;
subscribe(({ hangar }) => hangar?.vehicles.map(({ uploads }) => uploads.map(({ journal }) => journal.state)), (states) => {
  if (knowsUploads) showListsAgain();
  knowsUploads = Boolean(states);
});

document.ondragover = document.ondragleave = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.toggle("dragging", event.type === "dragover");
};
document.ondrop = (event) => {
  document.ondragleave(event);
  if (event.dataTransfer.files.length) (shown === "review" ? reviewFiles : tuneFiles)(dropped(event.dataTransfer));
};
addEventListener("hashchange", showPage);
showPage();
