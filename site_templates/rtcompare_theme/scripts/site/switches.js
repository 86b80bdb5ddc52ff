// Links and lists that choose which panel shows. Without scripts every panel shows.
{
  const links = rt.all("[data-switch] [data-value]");
  const nameOf = (link) => link.closest("[data-switch]").dataset.switch;

  rt.chosen = (name) => {
    const values = links.filter((link) => nameOf(link) === name).map((link) => link.dataset.value);
    return values.includes(rt.state.get(name)) ? rt.state.get(name) : values[0];
  };

  const show = () => {
    const chosen = new Map([...new Set(links.map(nameOf))].map((name) => [name, rt.chosen(name)]));
    for (const link of links) {
      const current = link.dataset.value === chosen.get(nameOf(link));
      if (link.tagName === "OPTION") link.selected = current;
      else if (current) link.setAttribute("aria-current", "true");
      else link.removeAttribute("aria-current");
    }
    for (const panel of rt.all("[data-panel]")) {
      const { panel: name, value } = panel.dataset;
      if (chosen.has(name)) panel.classList.toggle("current", value === chosen.get(name));
    }
  };

  for (const list of rt.all("select[data-switch]")) {
    list.addEventListener("change", () => rt.state.set({ [list.dataset.switch]: list.value }));
  }
  for (const link of links.filter((each) => each.tagName === "A")) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      rt.state.set({ [nameOf(link)]: link.dataset.value });
    });
  }
  rt.state.watch(show);
  show();
  for (const link of links.filter((each) => each.matches(".source-cards [aria-current]"))) {
    link.parentElement.scrollLeft = link.offsetLeft - link.offsetWidth / 2;
  }
}
