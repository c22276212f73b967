// The dialog in which a thing is named, moved to another aircraft, or removed.
import { attempt, call } from "./api.js";
import { button, buttons, byId, fill, hint, make } from "./dom.js";

const LONGEST_NAME = 60;

function textForm(label, input, action, onSubmit) {
  const form = make("form", { className: "field" }, label, buttons(input, make("button", {}, action)));
  input.ariaLabel = label;
  form.onsubmit = (event) => {
    event.preventDefault();
    onSubmit(input.value);
  };
  return form;
}

// `others` are the aircraft to which it may be moved. Without them it cannot be.
function openDialog({ id, title, name, others, isAircraft, canRemove = true }, onChange) {
  const [dialog, status] = [byId("edit-dialog"), make("div", { className: "status", role: "status" })];
  async function send(action, more) {
    const done = await attempt(status, "Saving", () => call(`history/${action}`, { item: id, ...more }), ...dialog.querySelectorAll("button"));
    if (!done) return;
    const close = button("Close", () => dialog.close(), "primary");
    if (action === "rename") dialog.close();
    else fill(dialog, make("p", { id: "edit-title" }, done.message), buttons(close));
    close.focus();
    onChange(action);
  }
  const text = (properties) => make("input", { maxLength: LONGEST_NAME, autocomplete: "off", ...properties });
  const target = text({ required: true, placeholder: "Known, or new" });
  target.setAttribute("list", "edit-aircraft");
  const remove = button("Remove", () => {
    const what = isAircraft ? "Its runs and reviews go" : "It goes";
    fill(status, hint(`${what} to a folder called removed. A journal that a rollback needs always stays.`),
      buttons(button("Yes, remove it", () => send("remove"), "danger")));
  });
  fill(dialog, make("h2", { id: "edit-title" }, title),
    textForm("Name", text({ value: name }), "Rename", (value) => send("rename", { name: value })),
    others && textForm(isAircraft ? "It is the same aircraft as" : "It belongs to the aircraft", target, "Move", (value) => send("move", { name: value })),
    others && make("datalist", { id: "edit-aircraft" }, others.map((each) => make("option", { value: each.name }))),
    buttons(canRemove && remove, button("Cancel", () => dialog.close())), status);
  dialog.showModal();
}

// `onChange` is told which action was taken.
export const editButton = (thing, onChange) =>
  Object.assign(button("Edit", () => openDialog(thing, onChange)), { ariaLabel: `Edit ${thing.title}` });
