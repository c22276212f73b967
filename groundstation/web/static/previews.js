// The server's answers for one set of logs, kept so that going back to a choice costs nothing.
import { call } from "./api.js";

const MOST_KEPT = 100;

export function previewStore() {
  const answers = new Map();
  let queue = Promise.resolve();

  async function answer(request) {
    const key = JSON.stringify(request);
    if (!answers.has(key)) answers.set(key, await call("preview?intervals=false", request));
    if (answers.size > MOST_KEPT) answers.delete(answers.keys().next().value);
  }
  return {
    known: (request) => answers.get(JSON.stringify(request)),
    // One question at a time, so that those which the slider has passed are never asked.
    ask(request, isWanted) {
      const asking = queue.then(() => isWanted() && answer(request));
      queue = asking.catch(() => {});
      return asking;
    },
  };
}
