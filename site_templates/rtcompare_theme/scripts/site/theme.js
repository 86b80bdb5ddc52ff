// Light or dark: the system's choice, until the reader makes another.
{
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  const changed = () => document.dispatchEvent(new Event("themechange"));
  system.addEventListener("change", changed);
  document.querySelector("[data-theme-toggle]")?.addEventListener("click", () => {
    const dark = root.dataset.theme ? root.dataset.theme === "dark" : system.matches;
    root.dataset.theme = dark ? "light" : "dark";
    try {
      localStorage.setItem("rtcompare-theme", root.dataset.theme);
    } catch {
      // Storage is blocked, so the choice lasts for this page only.
    }
    changed();
  });
}
