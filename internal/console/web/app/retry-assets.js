// The page holds this script inline. It fetches the bundle again when a gateway throttled the request.
addEventListener(
  "error",
  async ({ target }) => {
    const pause = (/** @type {number} */ attempt) =>
      new Promise((resolve) => setTimeout(resolve, 200 * 2 ** attempt * (1 + Math.random())));
    if (target instanceof HTMLLinkElement && target.rel === "stylesheet") {
      const [url, attempt = 0] = target.href.split("?attempt=");
      if (Number(attempt) >= 6) return;
      await pause(Number(attempt));
      target.href = `${url}?attempt=${Number(attempt) + 1}`;
    }
    if (!(target instanceof HTMLScriptElement)) return;
    for (let attempt = 0; attempt < 6; attempt++) {
      await pause(attempt);
      // A browser remembers a module's failure by its URL, so each attempt has another.
      if (await import(`${target.src}?attempt=${attempt + 1}`).catch(() => false)) return;
    }
    document.body.textContent = "The Spanwell console could not be loaded. Reload the page to try again.";
  },
  true,
);
