const token = new URLSearchParams(location.search).get("token");

/** Addresses are relative, so that the page also works under a proxy's path. */
export function address(path, parameters = {}) {
  const query = String(new URLSearchParams(token === null ? parameters : { ...parameters, token }));
  return query === "" ? path : `${path}?${query}`;
}

/** Follows the job until its last frame. The browser reconnects by itself after a break. */
export function follow({ onFrame, onFault, onBreak }) {
  const events = new EventSource(address("frames"));
  events.addEventListener("frame", ({ data }) => {
    const frame = JSON.parse(data);
    if (frame.lastRecords) events.close();
    onFrame(frame);
  });
  events.addEventListener("fault", ({ data }) => onFault(JSON.parse(data)));
  events.addEventListener("error", () => onBreak(events.readyState !== EventSource.CLOSED));
}

/** Gives `undefined` if the job is out of reach, which `follow` reports. */
export async function fetchRecords(branch) {
  try {
    const response = await fetch(address("records", { branch }));
    return response.ok ? await response.json() : undefined;
  } catch {
    return undefined;
  }
}
