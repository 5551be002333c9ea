// Talking to the server. All that lasts is kept there.

export async function get(path) {
  const response = await fetch(`/api/${path}`);
  if (!response.ok) throw Object.assign(new Error(await response.text()), { status: response.status });
  return response.json();
}

export function complain(faults) {
  dispatchEvent(new CustomEvent("faults", { detail: faults }));
}

/** Returns its answer, or true if it has none. If it was refused, the page says why. */
export async function post(path, content = {}) {
  const isJson = !(content instanceof FormData);
  const headers = isJson ? { "Content-Type": "application/json" } : {};
  complain([]);
  try {
    const response = await fetch(`/api/${path}`, {
      method: "POST",
      headers,
      body: isJson ? JSON.stringify(content) : content,
    });
    if (!response.ok)
      complain(
        response.status === 422 || response.status === 413
          ? (await response.json()).faults
          : [await response.text()],
      );
    return response.ok && (response.status === 204 || (await response.json()));
  } catch {
    complain(["jaxrelease did not answer, so that was not done."]);
    return false;
  }
}
