// Regions moving through time on R against incidence, after Murrell and Murrell (2020).
for (const panel of rt.all("[data-animation]")) {
  const TAIL_DAYS = 10;
  const FRAME_MILLISECONDS = 90;
  const [BOTTOM, TOP] = [0.4, 3];
  const MOST_NAMES = 20;
  const part = (selector) => panel.querySelector(selector);
  const [plot, chooser, slider, play] = [".plot", "select", "[type=range]", "[data-play]"].map(part);
  let group, look, timer;

  const unpack = (data) => {
    const regions = data.regions.map((region) => {
      const weekly = rt.amounts(region.counts_start, region.weekly);
      return {
        ...region,
        r: rt.ratios(region.start, region.r),
        flag: rt.labels(region.start, region.flags),
        level: (day) => (data.per_head ? 1e5 / region.population : 1) * weekly(day),
      };
    });
    const [first, last] = [rt.day(data.first), rt.day(data.last)];
    const days = rt.days(first, last);
    const peaks = regions.map((region) => Math.max(...days.map((day) => region.level(day) || 0)));
    const right = Math.log10(Math.max(1, ...peaks)) + 0.25;
    const largest = Math.max(1, ...regions.map((region) => region.population ?? 1));
    return { ...data, regions, first, last, largest, range: [Math.min(right - 1, Math.max(right - 4.5, data.per_head ? -1.5 : 0)), right] };
  };

  const style = () => ({
    colours: Object.fromEntries(["growing", "shrinking", "muted"].map((name) => [name, rt.colour(name, 0.65)])),
    tail: rt.colour("muted", 0.25),
    label: rt.colour("ink"),
    layout: {
      ...rt.baseLayout(),
      margin: { l: 46, r: 8, t: 8, b: 46 },
      hovermode: "closest",
      dragmode: false,
      xaxis: rt.axis({
        type: "log", range: group.range, dtick: 1, tickformat: ",~r",
        title: { text: `Weekly ${group.signal}${group.per_head ? " per 100,000 people" : ""}` },
      }),
      yaxis: rt.axis({
        type: "log", range: [BOTTOM / 1.05, TOP * 1.1].map(Math.log10), title: { text: "R" },
        tickvals: [0.5, 0.7, 1, 1.5, 2, 3],
      }),
      shapes: [{
        type: "line", xref: "paper", x0: 0, x1: 1, y0: 1, y1: 1, layer: "between",
        line: { color: rt.colour("ink", 0.75), width: 1.25 },
      }],
    },
  });

  // The most populous regions whose names would not run into each other.
  const withRoomForName = (regions, placeOf) => {
    const across = plot.clientWidth / (group.range[1] - group.range[0]);
    const up = plot.clientHeight / Math.log10(TOP / BOTTOM);
    const taken = [];
    return regions.filter((region) => {
      const [x, y] = placeOf(region).map(Math.log10);
      const box = { x: x * across, y: y * up + size(region) / 2, half: 3.8 * region.name.length + 4 };
      const meets = (other) => Math.abs(other.x - box.x) < other.half + box.half && Math.abs(other.y - box.y) < 18;
      return taken.length < MOST_NAMES && !taken.some(meets) && taken.push(box);
    });
  };
  const size = (region) => 9 + 25 * Math.sqrt((region.population ?? 0) / group.largest);

  const draw = () => {
    const day = Number(slider.value);
    const visible = (region, when) => region.level(when) > 0 && !Number.isNaN(region.r(when));
    const x = (region, when) => Math.max(region.level(when), 10 ** (group.range[0] + 0.05));
    const y = (region, when) => rt.clamp(region.r(when), BOTTOM, TOP);
    const present = group.regions.filter((region) => visible(region, day));
    const named = withRoomForName(present, (region) => [x(region, day), y(region, day)]);
    const flagged = (region) => rt.certainty(region.flag(day)) === "flagged";
    const tail = (position) => named.flatMap((region) => [
      ...rt.days(day - TAIL_DAYS, day).map((when) => (visible(region, when) ? position(region, when) : null)),
      null,
    ]);
    part("output").value = rt.date(day);
    rt.aria(slider, { valuetext: rt.date(day) });
    return Plotly.react(plot, [
      { x: tail(x), y: tail(y), mode: "lines", hoverinfo: "skip", line: { color: look.tail, width: 1.5 } },
      {
        x: present.map((region) => x(region, day)),
        y: present.map((region) => y(region, day)),
        mode: "markers+text",
        text: present.map((region) => (named.includes(region) ? rt.plotText(region.name) : "")),
        cliponaxis: false,
        textposition: "top center",
        textfont: { color: look.label },
        customdata: present.map((region) => region.page),
        hoverinfo: "text",
        hovertext: present.map((region) =>
          `${rt.plotText(region.name)}<br>R ${rt.formatR(region.r(day))} ${region.flag(day).replace("_", " ")}` +
          `<br>${rt.formatCount(region.level(day))} a week`),
        marker: {
          size: present.map(size),
          symbol: present.map((region) => (flagged(region) ? "circle-open" : "circle")),
          color: present.map((r) => look.colours[flagged(r) ? "muted" : r.r(day) > 1 ? "growing" : "shrinking"]),
          opacity: 1,
        },
      },
    ], look.layout, rt.PLOT_OPTIONS);
  };

  const remember = () => rt.state.set({ date: rt.iso(Number(slider.value)) });
  const pause = () => {
    clearTimeout(timer);
    timer = undefined;
    play.textContent = "Play";
  };
  const step = () => {
    slider.value = Number(slider.value) + 1;
    draw();
    if (Number(slider.value) < group.last) timer = setTimeout(step, FRAME_MILLISECONDS);
    else play.click();
  };

  const open = async () => {
    pause();
    const option = chooser.selectedOptions[0];
    const data = await rt.load(option.dataset.file).catch(() => null);
    if (!option.selected) return;
    part("[data-trouble]").hidden = Boolean(data);
    plot.hidden = slider.disabled = play.disabled = !data;
    if (!data) return;
    group = unpack(data);
    look = style();
    for (const note of rt.all("[data-about]")) note.hidden = note.dataset.about !== option.dataset.source;
    Object.assign(slider, { min: group.first, max: group.last });
    const asked = rt.day(rt.state.get("date"));
    slider.value = asked >= group.first && asked <= group.last ? asked : rt.day(group.opening);
    const fresh = !plot.on;
    await draw();
    if (fresh) plot.on("plotly_click", ({ points }) => location.assign(rt.root + points[0].customdata));
    panel.dataset.drawn = option.value;
  };

  play.onclick = () => {
    if (!group) return;
    if (timer) {
      pause();
      remember();
      return;
    }
    if (Number(slider.value) >= group.last) slider.value = group.first;
    play.textContent = "Pause";
    timer = setTimeout(step);
  };
  slider.oninput = () => {
    pause();
    if (group) draw();
  };
  slider.onchange = remember;
  chooser.onchange = () => {
    const { source, within } = chooser.selectedOptions[0].dataset;
    rt.state.set({ source, within: within || null });
    open();
  };
  document.addEventListener("themechange", () => {
    if (!group) return;
    look = style();
    draw();
  });

  const ofSource = [...chooser.options].filter((option) => option.dataset.source === rt.state.get("source"));
  const asked = ofSource.find((option) => option.dataset.within === (rt.state.get("within") ?? ""));
  (asked ?? ofSource[0] ?? chooser.options[0]).selected = true;
  open();
}
