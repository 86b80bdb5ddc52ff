// Search over every region. The index is loaded when the box is first used.
for (const form of rt.all("form.search")) {
  const MOST = 10;
  const input = form.querySelector("input");
  const list = form.querySelector("ul");
  let index;

  const load = async () => {
    const regions = await rt.load("assets/regions.js");
    index ??= regions.map(([name, within, key, file]) => (
      { name, within, file, key: rt.fold(key), text: rt.fold(`${name} ${within}`) }
    ));
  };

  const matches = (wanted) => {
    const words = wanted.split(/[\s,]+/);
    const rank = (r) => (r.key === wanted ? 0 : r.text.startsWith(wanted) ? 1 : 2);
    return index
      .filter((region) => region.key === wanted || words.every((w) => region.text.includes(w)))
      .sort((a, b) => rank(a) - rank(b))
      .slice(0, MOST);
  };

  const entry = ({ name, within, file }) =>
    rt.element("a", { href: rt.root + file }, name, " ", rt.element("small", {}, within));

  const update = async () => {
    await load();
    const wanted = rt.fold(input.value.trim());
    const entries = matches(wanted).map(entry);
    if (!entries.length) entries.push(rt.element("span", {}, "No region matches."));
    list.replaceChildren(...entries.map((each) => rt.element("li", {}, each)));
    list.hidden = !wanted;
  };

  input.addEventListener("focus", update);
  input.addEventListener("input", update);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    await update();
    if (!list.hidden) list.querySelector("a")?.click();
  });
  form.addEventListener("keydown", (event) => {
    const stops = [input, ...rt.all("a", list)];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      stops[stops.indexOf(document.activeElement) + step]?.focus();
    } else if (event.key === "Escape") {
      input.value = "";
      input.focus();
      list.hidden = true;
    }
  });
  for (const type of ["click", "focusin"]) {
    document.addEventListener(type, (event) => {
      if (!form.contains(event.target)) list.hidden = true;
    });
  }
}
