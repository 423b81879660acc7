// Runs in every worker, after the bindings of the worker's wasm module. The first message is the compiled module.

self.onmessage = (event) => {
  wasm_bindgen.initSync({ module: event.data });
  self.onmessage = (request) => self.postMessage(wasm_bindgen.answer(request.data));
};

// The page waits for this lock, and so learns if the browser ends the worker.
const lock = `plateau-worker-${Math.random()}`;
navigator.locks
  ?.request(lock, () => new Promise(() => self.postMessage(lock)))
  .catch(() => undefined);
